#include "ros/dds/network.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <mutex>
#include <thread>

#include "base/stop.hpp"
#include "base/wording.hpp"
#include "ros/dds/cyclone.hpp"
#include "ros/dds/settings.hpp"
#include "ros/loaded_library.hpp"
#include "ros/schemas.hpp"

namespace edgepose::ros {

bool Deadline::has_passed() const { return stop_requested() || std::chrono::steady_clock::now() > end_; }

bool Deadline::pause() const {
  std::this_thread::sleep_for(std::chrono::milliseconds(5));
  return !has_passed();
}

#ifdef EDGEPOSE_DDS

namespace {

constexpr std::string_view kTopicPrefix = "rt";  ///< ROS's topics among those of DDS
constexpr std::string_view kTypeInfix = "::dds_::";

/// Owns one of Cyclone DDS's objects.
class Entity {
 public:
  /// Throws InputError where the call that made it has failed.
  Entity(dds_entity_t handle, std::string_view what) : handle_(handle) {
    if (handle < 0) refuse("cannot {} ({})", what, cyclone().dds_strretcode(handle));
  }
  ~Entity() { cyclone().dds_delete(handle_); }
  Entity(const Entity&) = delete;
  Entity& operator=(const Entity&) = delete;

  dds_entity_t get() const { return handle_; }

 private:
  dds_entity_t handle_;
};

/// sensor_msgs::msg::dds_::Image_ for sensor_msgs/msg/Image.
std::string dds_type_name(std::string_view type) {
  const std::string_view package = take_until(type, '/');
  const std::string_view kind = take_until(type, '/');
  return fmt::format("{}::{}{}{}_", package, kind, kTypeInfix, type);
}

std::optional<Topic> ros_topic(std::string_view name, std::string_view type) {
  if (!name.starts_with("rt/") || !holds(type, kTypeInfix) || !type.ends_with('_')) return std::nullopt;
  type.remove_suffix(1);
  return make_topic(name.substr(kTopicPrefix.size()),
                    fmt::format("{}/{}", type.substr(0, type.find(':')), type.substr(type.rfind(':') + 1)),
                    Encoding::kCdr);
}

enum class Side { kSending, kTaking };

int history_depth(Delivery delivery, Side side) {
  if (delivery == Delivery::kSensorData) return 5;
  if (delivery == Delivery::kSeries) return 2000;                               // two seconds of a fast robot
  if (delivery == Delivery::kLatched) return side == Side::kSending ? 1 : 100;  // one of each publisher
  return 10;
}

std::shared_ptr<dds_qos_t> quality_of(const Topic& topic, Delivery delivery, Side side) {
  const Cyclone& dds = cyclone();
  std::shared_ptr<dds_qos_t> qos(dds.dds_create_qos(), dds.dds_delete_qos);
  const bool reliable = delivery == Delivery::kReliable || delivery == Delivery::kLatched;
  dds.dds_qset_reliability(qos.get(), reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, DDS_MSECS(10));
  dds.dds_qset_history(qos.get(), DDS_HISTORY_KEEP_LAST, history_depth(delivery, side));
  dds.dds_qset_durability(qos.get(),
                          delivery == Delivery::kLatched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  if (side == Side::kSending) dds.dds_qset_writer_data_lifecycle(qos.get(), false);
  const std::string label = fmt::format("typehash={};", type_hash(topic.type));
  dds.dds_qset_userdata(qos.get(), label.data(), label.size());
  return qos;
}

/// A topic with its reader or its writer.
struct Endpoint {
  Endpoint(dds_entity_t participant, const Topic& named, Delivery delivery, Side side)
      : type(make_byte_type(dds_type_name(named.type))),
        topic(cyclone().dds_create_topic_sertype(participant, (std::string(kTopicPrefix) + named.name).c_str(), &type,
                                                 nullptr, nullptr, nullptr),
              "use the topic " + named.name),
        entity((side == Side::kSending ? cyclone().dds_create_writer : cyclone().dds_create_reader)(
                   participant, topic.get(), quality_of(named, delivery, side).get(), nullptr),
               "use the topic " + named.name) {}

  ddsi_sertype* type;  ///< the topic's
  Entity topic;
  Entity entity;
};

std::string environment_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// Held while a participant is made or ended, since a domain can exist only once in a process.
std::recursive_mutex& joining_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

}  // namespace

struct Network::Participant {
  Participant() {
    const dds_entity_t made = cyclone().dds_create_domain(settings.domain, settings.configuration.c_str());
    const std::string what = fmt::format("join {}; check the network, and CYCLONEDDS_URI", settings.description);
    // A program that uses edgepose as a library may be in that domain already.
    if (made != DDS_RETCODE_PRECONDITION_NOT_MET) domain.emplace(made, what);
    entity.emplace(cyclone().dds_create_participant(settings.domain, nullptr, nullptr), what);
    publications.emplace(
        cyclone().dds_create_reader(entity->get(), DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, nullptr), what);
  }

  NetworkSettings settings = network_settings(environment_variable);
  std::optional<Entity> domain;
  std::optional<Entity> entity;
  std::optional<Entity> publications;  ///< tells of the writers that come and go
  std::mutex mutex;                    ///< guards what follows
  std::map<dds_instance_handle_t, Topic> published;
};

Network::Network() {
  static std::weak_ptr<Participant> shared;
  const std::lock_guard lock(joining_mutex());
  participant_ = shared.lock();
  if (participant_) return;
  participant_ = std::shared_ptr<Participant>(new Participant(), [](Participant* done) {
    const std::lock_guard ending(joining_mutex());
    delete done;
  });
  shared = participant_;
}

std::string Network::description() const { return participant_->settings.description; }

std::vector<Topic> Network::published_topics() const {
  const std::lock_guard lock(participant_->mutex);
  const dds_entity_t reader = participant_->publications->get();
  dds_sample_info_t info;
  for (void* loan = nullptr; cyclone().dds_take(reader, &loan, &info, 1, 1) > 0; loan = nullptr) {
    const auto& writer = *static_cast<const dds_builtintopic_endpoint_t*>(loan);
    const bool alive = info.valid_data && info.instance_state == DDS_IST_ALIVE;
    participant_->published.erase(info.instance_handle);
    if (const auto topic = alive ? ros_topic(writer.topic_name, writer.type_name) : std::nullopt) {
      participant_->published.emplace(info.instance_handle, *topic);
    }
    cyclone().dds_return_loan(reader, &loan, 1);
  }
  std::vector<Topic> topics;
  for (const auto& [handle, topic] : participant_->published) {
    if (std::ranges::none_of(topics, [&, &topic = topic](const Topic& known) { return known.is(topic); }))
      topics.push_back(topic);
  }
  std::ranges::sort(topics, {}, &Topic::name);
  return topics;
}

struct Subscription::State {
  State(const Topic& topic, Delivery delivery)
      : reader(network.participant_->entity->get(), topic, delivery, Side::kTaking),
        waitset(cyclone().dds_create_waitset(network.participant_->entity->get()), "wait for " + topic.name) {
    // The reader owns the condition.
    cyclone().dds_waitset_attach(waitset.get(), cyclone().dds_create_readcondition(reader.entity.get(), DDS_ANY_STATE),
                                 0);
  }

  Network network;
  Endpoint reader;
  Entity waitset;
  SampleOwner sample;  ///< the last that was taken
};

Subscription::Subscription(const Topic& topic, Delivery delivery) : state_(std::make_unique<State>(topic, delivery)) {}
Subscription::~Subscription() = default;

void Subscription::wait(std::chrono::milliseconds patience) {
  cyclone().dds_waitset_wait(state_->waitset.get(), nullptr, 0, std::chrono::nanoseconds(patience).count());
}

std::optional<Message> Subscription::take() {
  dds_sample_info_t info;
  for (ddsi_serdata* taken = nullptr;
       cyclone().dds_takecdr(state_->reader.entity.get(), &taken, 1, &info, DDS_ANY_STATE) > 0;) {
    SampleOwner sample(taken);
    if (!info.valid_data) continue;  // it only says that a publisher has gone
    state_->sample = std::move(sample);
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return Message{bytes_of(*state_->sample), Encoding::kCdr,
                   info.source_timestamp > 0 ? info.source_timestamp : std::chrono::nanoseconds(now).count()};
  }
  return std::nullopt;
}

std::int64_t Subscription::take_lost() {
  dds_sample_lost_status_t status{};
  cyclone().dds_get_sample_lost_status(state_->reader.entity.get(), &status);
  return status.total_count_change;
}

int Subscription::publishers() const {
  dds_subscription_matched_status_t status{};
  cyclone().dds_get_subscription_matched_status(state_->reader.entity.get(), &status);
  return static_cast<int>(status.current_count);
}

struct Publication::State {
  State(const Topic& topic, Delivery delivery)
      : writer(network.participant_->entity->get(), topic, delivery, Side::kSending) {}

  Network network;
  Endpoint writer;
};

Publication::Publication(const Topic& topic, Delivery delivery) : state_(std::make_unique<State>(topic, delivery)) {}
Publication::~Publication() = default;

void Publication::send(std::string_view message) {
  cyclone().dds_writecdr(state_->writer.entity.get(), make_byte_sample(*state_->writer.type, message));
}

int Publication::subscribers_so_far() const {
  dds_publication_matched_status_t status{};
  cyclone().dds_get_publication_matched_status(state_->writer.entity.get(), &status);
  return static_cast<int>(status.total_count);
}

#else

// No Network can be made, so nothing else here is ever reached.
Network::Network() { refuse_left_out("live ROS 2", "cyclonedds-dev (version 0.10)"); }
std::string Network::description() const { return {}; }
std::vector<Topic> Network::published_topics() const { return {}; }

struct Subscription::State : Network {};
Subscription::Subscription(const Topic& /*topic*/, Delivery /*delivery*/) : state_(std::make_unique<State>()) {}
Subscription::~Subscription() = default;
void Subscription::wait(std::chrono::milliseconds /*patience*/) {}
std::optional<Message> Subscription::take() { return std::nullopt; }
std::int64_t Subscription::take_lost() { return 0; }
int Subscription::publishers() const { return 0; }

struct Publication::State : Network {};
Publication::Publication(const Topic& /*topic*/, Delivery /*delivery*/) : state_(std::make_unique<State>()) {}
Publication::~Publication() = default;
void Publication::send(std::string_view /*message*/) {}
int Publication::subscribers_so_far() const { return 0; }

#endif

}  // namespace edgepose::ros
