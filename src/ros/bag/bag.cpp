#include "ros/bag/bag.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "ros/bag/bag_files.hpp"

namespace edgepose::ros {
namespace {

constexpr std::size_t kPartsAwake = 2;
constexpr int kMostDamagesNamed = 5;  ///< more would bury the other messages

std::string first_bytes(const std::filesystem::path& path) {
  return std::string(FileBytes(path).view(0, kSqliteMagic.size()));
}

std::unique_ptr<Container> open_container(const std::filesystem::path& path, const std::string& name) {
  const std::string start = first_bytes(path);
  if (start.starts_with(kMcapMagic)) return open_mcap(path);
  if (start.starts_with(kRos1Magic)) return open_ros1(path);
  if (start == kSqliteMagic) return open_sqlite(path);
  if (start.empty()) refuse("{}: the file is empty", name);
  if (start.starts_with("#ROS")) refuse("{}: is a bag in a format before 2.0; convert it with `rosbag fix`", name);
  if (start.starts_with("version https:")) refuse("{}: is a pointer of Git LFS; run `git lfs pull`", name);
  refuse("{}: is not an MCAP file, an SQLite file of rosbag2 or a ROS 1 bag; it starts with {}", name, excerpt(start));
}

}  // namespace

Bag::Bag(const std::filesystem::path& path) : name_(path.string()) {
  const BagFiles files = find_bag_files(path);
  if (!files.missing.empty()) {
    loss_ = fmt::format("{} lacks its part {}, and was read without it", name_, excerpt(files.missing.front()));
  }
  std::exception_ptr failure;
  for (const std::filesystem::path& part : files.parts) {
    try {
      add_part(part);
    } catch (const InputError& error) {  // such as the last part of a recorder that was killed
      if (!failure) failure = std::current_exception();
      loss_ = fmt::format("{}. The bag was read without this part", error.what());
    }
  }
  if (parts_.empty()) std::rethrow_exception(failure);
  std::ranges::stable_sort(topics_, {}, &Topic::name);
  for (Topic& topic : topics_) {
    if (!topic.count && files.counts.contains(topic.name)) topic.count = files.counts.at(topic.name);
  }
}

void Bag::add_part(const std::filesystem::path& path) {
  Part part{path.string(), nullptr, nullptr};
  try {
    if (first_bytes(path).starts_with(kZstdMagic)) part.unpacked = unpacked_copy(path);
    part.container = open_container(part.unpacked ? *part.unpacked : path, part.name);
  } catch (const Malformed& error) {
    refuse("{}: is not a bag, or is damaged from its start: {}", part.name, error.what());
  }
  for (const Topic& topic : part.container->topics()) {
    const auto known = std::ranges::find_if(topics_, [&](const Topic& other) { return other.is(topic); });
    if (known == topics_.end()) {
      topics_.push_back(topic);
    } else {
      known->count = known->count && topic.count ? std::optional(*known->count + *topic.count) : std::nullopt;
    }
  }
  const Wholeness wholeness = part.container->wholeness();
  if (wholeness == Wholeness::kCutOff) loss_ = part.name + " was cut off, and was read as far as it goes";
  if (wholeness == Wholeness::kNoIndex) {
    notices_.push_back(part.name + " was cut off or damaged in its index; all its messages are there");
  }
  parts_.push_back(std::move(part));
  use(parts_.size() - 1);
}

std::vector<Topic> Bag::topics_of(std::string_view type) const {
  std::vector<Topic> found;
  for (const Topic& topic : topics_) {
    if (topic.type == type && topic.encoding != Encoding::kOther && topic.count != 0) found.push_back(topic);
  }
  return found;
}

Container& Bag::use(std::size_t part) {
  std::erase(awake_, part);
  awake_.push_back(part);
  if (awake_.size() > kPartsAwake) {
    parts_[awake_.front()].container->rest();
    awake_.pop_front();
  }
  return *parts_[part].container;
}

void Bag::tell_damage(std::size_t part, std::string_view what) {
  std::string notice = fmt::format("{}: {}; went on without its messages", parts_[part].name, what);
  if (std::ranges::count(notices_, notice) > 0 || damages_ == kMostDamagesNamed) return;
  if (++damages_ == kMostDamagesNamed) notice += " (further damage will not be named)";
  notices_.push_back(std::move(notice));
}

TopicReader::TopicReader(Bag& bag, Topic topic) : bag_(&bag), topic_(std::move(topic)) {
  for (std::size_t part = 0; part < bag.parts_.size(); ++part) {
    for (const Block& block : bag.parts_[part].container->blocks(topic_)) unlisted_.push_back({block, part});
  }
  std::ranges::stable_sort(unlisted_, {}, [](const PartBlock& unlisted) { return unlisted.block.start; });
}

void TopicReader::limit_to_first(Stamp duration) {
  const auto is_late = [&](const PartBlock& unlisted) {
    return seconds_of(unlisted.block.start) - seconds_of(unlisted_.front().block.start) > seconds_of(duration);
  };
  unlisted_.erase(std::ranges::find_if(unlisted_, is_late), unlisted_.end());
}

void TopicReader::list_next_block() {
  const auto [block, part] = unlisted_.front();
  unlisted_.pop_front();
  std::vector<Place> found;
  try {
    bag_->use(part).list(topic_, block.number, found);
  } catch (const Malformed& error) {
    bag_->tell_damage(part, error.what());
  }
  std::ranges::stable_sort(found, {}, &Place::received);
  const auto earlier_count = std::ssize(places_);
  for (const Place& place : found) places_.push_back({place, part});
  std::ranges::inplace_merge(places_.begin() + static_cast<std::ptrdiff_t>(settled_), places_.begin() + earlier_count,
                             places_.end(), {}, [](const PartPlace& listed) { return listed.place.received; });
}

std::optional<Message> TopicReader::at(std::size_t index) {
  const auto is_open = [&] {
    return index >= places_.size() || unlisted_.front().block.start < places_[index].place.received;
  };
  while (index >= settled_ && !unlisted_.empty() && is_open()) list_next_block();
  if (index >= places_.size()) return std::nullopt;
  settled_ = std::max(settled_, index + 1);
  const auto& [place, part] = places_[index];
  Message message{{}, topic_.encoding, place.received};
  try {
    const std::string_view stored = bag_->use(part).load(place);
    // rosbag2 can compress each message. No CDR message starts like that.
    if (topic_.encoding != Encoding::kCdr || !stored.starts_with(kZstdMagic)) {
      message.bytes = stored;
    } else {
      MemoryBytes packed;
      packed.content = stored;
      if (unpack(Compression::kZstd, packed, {0, packed.size()}, unpacked_)) message.bytes = unpacked_;
    }
  } catch (const Malformed&) {  // NOLINT(bugprone-empty-catch): its decoder tells of a message without bytes
  }
  return message;
}

}  // namespace edgepose::ros
