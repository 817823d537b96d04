// A node on Fast DDS, ROS 2's default middleware, that passes messages' bytes between the network and a pipe. It uses
// the loopback alone, and finds others without multicast.
//
//   in:  publish|subscribe TOPIC TYPE sensor|reliable|latched      send TOPIC SIZE, a line feed, the bytes
//   out: matched|sent|got TOPIC SECONDS SIZE, a line feed, the bytes
//
// Names are those of DDS, and the seconds are of the monotonic clock.

#if __has_include(<fastdds/dds/domain/DomainParticipant.hpp>)  // the lint does not install it

#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>

#include <chrono>
#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/DataWriterListener.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <iostream>
#include <map>
#include <mutex>

namespace {

namespace fast = eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

void tell(const char* event, const std::string& topic, double time, const std::string& bytes = {}) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::cout << event << ' ' << topic << ' ' << std::fixed << time << ' ' << bytes.size() << '\n' << bytes << std::flush;
}

/// A sample is a std::string.
class ByteType final : public fast::TopicDataType {
 public:
  explicit ByteType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 4;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }

  bool serialize(void* data, rtps::SerializedPayload_t* payload) override {
    const auto& bytes = *static_cast<std::string*>(data);
    std::memcpy(payload->data, bytes.data(), bytes.size());
    payload->length = static_cast<std::uint32_t>(bytes.size());
    payload->encapsulation = CDR_LE;
    return true;
  }
  bool deserialize(rtps::SerializedPayload_t* payload, void* data) override {
    static_cast<std::string*>(data)->assign(payload->data, payload->data + payload->length);
    return true;
  }
  std::function<std::uint32_t()> getSerializedSizeProvider(void* data) override {
    return [data] { return static_cast<std::uint32_t>(static_cast<std::string*>(data)->size()); };
  }
  void* createData() override { return new std::string; }
  void deleteData(void* data) override { delete static_cast<std::string*>(data); }
  bool getKey(void* /*data*/, rtps::InstanceHandle_t* /*handle*/, bool /*md5*/) override { return false; }
};

class Listener final : public fast::DataReaderListener, public fast::DataWriterListener {
 public:
  void on_data_available(fast::DataReader* reader) override {
    std::string bytes;
    for (fast::SampleInfo info; reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK;) {
      if (info.valid_data) tell("got", reader->get_topicdescription()->get_name(), now(), bytes);
    }
  }
  void on_subscription_matched(fast::DataReader* reader, const fast::SubscriptionMatchedStatus& status) override {
    if (status.current_count_change > 0) tell("matched", reader->get_topicdescription()->get_name(), now());
  }
  void on_publication_matched(fast::DataWriter* writer, const fast::PublicationMatchedStatus& status) override {
    if (status.current_count_change > 0) tell("matched", writer->get_topic()->get_name(), now());
  }
};

fast::DomainParticipantQos on_loopback() {
  constexpr std::uint32_t kBufferBytes = 4U << 20;
  const auto transport = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  transport->interfaceWhiteList = {"127.0.0.1"};
  transport->sendBufferSize = kBufferBytes;
  fast::DomainParticipantQos qos;
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports = {transport};
  rtps::Locator_t loopback;
  rtps::IPLocator::setIPv4(loopback, "127.0.0.1");
  qos.wire_protocol().builtin.metatrafficUnicastLocatorList.push_back(loopback);  // in place of the multicast one
  qos.wire_protocol().builtin.initialPeersList.push_back(loopback);
  return qos;
}

template <typename Qos>
Qos with_delivery(Qos qos, const std::string& delivery) {
  qos.reliability().kind = delivery == "sensor" ? fast::BEST_EFFORT_RELIABILITY_QOS : fast::RELIABLE_RELIABILITY_QOS;
  qos.durability().kind = delivery == "latched" ? fast::TRANSIENT_LOCAL_DURABILITY_QOS : fast::VOLATILE_DURABILITY_QOS;
  qos.history().depth = 10;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

}  // namespace

int main() {
  std::ios::sync_with_stdio(false);
  std::cin.tie(nullptr);
  auto* factory = fast::DomainParticipantFactory::get_instance();
  auto* participant = factory->create_participant(std::stoi(std::getenv("ROS_DOMAIN_ID")), on_loopback());
  auto* publisher = participant->create_publisher(fast::PUBLISHER_QOS_DEFAULT);
  auto* subscriber = participant->create_subscriber(fast::SUBSCRIBER_QOS_DEFAULT);
  Listener listener;
  std::map<std::string, fast::Topic*> topics;
  std::map<std::string, fast::DataWriter*> writers;
  for (std::string verb, name, type, delivery, bytes; std::cin >> verb >> name;) {
    if (std::size_t size = 0; verb == "send" && std::cin >> size) {
      bytes.resize(size);
      std::cin.ignore().read(bytes.data(), static_cast<std::streamsize>(size));
      const double time = now();
      writers.at(name)->write(&bytes);
      tell("sent", name, time);
      continue;
    }
    std::cin >> type >> delivery;
    if (participant->find_type(type).empty()) fast::TypeSupport(new ByteType(type)).register_type(participant);
    if (!topics.contains(name)) topics[name] = participant->create_topic(name, type, fast::TOPIC_QOS_DEFAULT);
    if (verb == "publish") {
      writers[name] =
          publisher->create_datawriter(topics[name], with_delivery(fast::DataWriterQos(), delivery), &listener);
    } else {
      subscriber->create_datareader(topics[name], with_delivery(fast::DataReaderQos(), delivery), &listener);
    }
  }
  participant->delete_contained_entities();
  factory->delete_participant(participant);
}

#endif
