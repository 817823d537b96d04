#include <algorithm>
#include <limits>
#include <map>

#include "base/wording.hpp"
#include "ros/bag/container.hpp"
#include "ros/loaded_library.hpp"

#ifdef EDGEPOSE_BAG_LIBRARIES
#include <sqlite3.h>
#endif

namespace edgepose::ros {

#ifdef EDGEPOSE_BAG_LIBRARIES

namespace {

/// rosbag2 has no index by topic, and each row that is listed may cost a page from the disk.
constexpr std::int64_t kRowsInBlock = 2048;
constexpr std::int64_t kMostRowsCounted = 8 * kRowsInBlock;

struct Sqlite {
  LoadedLibrary library{{"libsqlite3.so.0"}, "a bag in an SQLite file", "libsqlite3-0"};
  EDGEPOSE_LOADED(sqlite3_open_v2);
  EDGEPOSE_LOADED(sqlite3_close_v2);
  EDGEPOSE_LOADED(sqlite3_db_config);
  EDGEPOSE_LOADED(sqlite3_errmsg);
  EDGEPOSE_LOADED(sqlite3_prepare_v2);
  EDGEPOSE_LOADED(sqlite3_finalize);
  EDGEPOSE_LOADED(sqlite3_step);
  EDGEPOSE_LOADED(sqlite3_column_int64);
  EDGEPOSE_LOADED(sqlite3_column_blob);
  EDGEPOSE_LOADED(sqlite3_column_bytes);
};

const Sqlite& sqlite() {
  static const Sqlite loaded;
  return loaded;
}

/// The rows of one SELECT. Throws Malformed.
class Query {
 public:
  Query(sqlite3* database, const std::string& text) : database_(database) {
    sqlite3_stmt* made = nullptr;
    if (sqlite().sqlite3_prepare_v2(database, text.c_str(), -1, &made, nullptr) != SQLITE_OK) fail();
    statement_.reset(made, sqlite().sqlite3_finalize);
  }

  bool next() {
    const int status = sqlite().sqlite3_step(statement_.get());
    if (status != SQLITE_ROW && status != SQLITE_DONE) fail();
    return status == SQLITE_ROW;
  }

  std::int64_t number(int column) const { return sqlite().sqlite3_column_int64(statement_.get(), column); }
  std::string_view bytes(int column) const {
    const auto* first = static_cast<const char*>(sqlite().sqlite3_column_blob(statement_.get(), column));
    return {first, static_cast<std::size_t>(sqlite().sqlite3_column_bytes(statement_.get(), column))};
  }

 private:
  [[noreturn]] void fail() const {
    throw Malformed(fmt::format("SQLite says {}", excerpt(sqlite().sqlite3_errmsg(database_))));
  }

  sqlite3* database_;
  std::shared_ptr<sqlite3_stmt> statement_;
};

/// Unless a recorder has left a log of changes beside it, SQLite need not lock the file or write to its folder.
std::string sqlite_address(const std::filesystem::path& path) {
  std::string address = "file:";
  for (const char c : path.string()) address += fmt::format("%{:02X}", static_cast<unsigned char>(c));
  std::error_code error;
  const bool has_log = std::filesystem::file_size(path.string() + "-wal", error) > 0 && !error;
  return has_log ? address : address + "?immutable=1";
}

bool is_shorter_than_stated(const std::filesystem::path& path) {
  constexpr std::size_t kPageSizeAt = 16;
  constexpr std::size_t kPageCountAt = 28;
  FileBytes file(path);
  const std::uint64_t page = unsigned_from(file.view(kPageSizeAt, 2), ByteOrder::kBig);
  return (page == 1 ? 1U << 16 : page) * unsigned_from(file.view(kPageCountAt, 4), ByteOrder::kBig) > file.size();
}

class SqliteFile final : public Container {
 public:
  explicit SqliteFile(const std::filesystem::path& path)
      : address_(sqlite_address(path)), cut_(is_shorter_than_stated(path)) {
    for (Query rows(database(), "SELECT id, name, type, serialization_format FROM topics"); rows.next();) {
      const Encoding encoding = rows.bytes(3) == "cdr" ? Encoding::kCdr : Encoding::kOther;
      topics_[rows.number(0)] = make_topic(rows.bytes(1), rows.bytes(2), encoding);
    }
    try {
      if (!cut_) find_blocks();
    } catch (const Malformed&) {
      cut_ = true;
    }
    if (cut_ || std::ssize(blocks_) * kRowsInBlock <= kMostRowsCounted) count_rows();
  }

  std::vector<Topic> topics() const override {
    std::vector<Topic> all;
    all.reserve(topics_.size());
    for (const auto& [number, topic] : topics_) all.push_back(topic);
    return all;
  }

  Wholeness wholeness() const override { return cut_ ? Wholeness::kCutOff : Wholeness::kWhole; }

  std::vector<Block> blocks(const Topic& /*topic*/) const override {
    std::vector<Block> all;
    all.reserve(blocks_.size());
    for (const Rows& rows : blocks_) all.push_back({rows.start, all.size()});
    return all;
  }

  void list(const Topic& topic, std::size_t block, std::vector<Place>& places) override {
    const Rows& range = blocks_[block];
    Query rows(database(),
               fmt::format("SELECT rowid, topic_id, timestamp FROM messages WHERE rowid >= {}", range.first));
    for (bool more = true; more && rows.next() && rows.number(0) <= range.last; more = rows.number(0) < range.last) {
      const auto known = topics_.find(rows.number(1));
      if (known == topics_.end() || !known->second.is(topic)) continue;
      const Place place{rows.number(2), block, {static_cast<std::uint64_t>(rows.number(0)), 0}};
      if (!cut_ || is_all_there(place)) places.push_back(place);
    }
  }

  std::string_view load(const Place& place) override {
    const auto row = static_cast<std::int64_t>(place.extent.offset);
    loaded_.emplace(database(), fmt::format("SELECT data FROM messages WHERE rowid = {}", row));
    if (!loaded_->next()) throw Malformed("its row is gone");
    return loaded_->bytes(0);
  }

  void rest() override {
    loaded_.reset();
    database_.reset();
  }

 private:
  struct Rows {
    std::int64_t first = 0;
    std::int64_t last = 0;
    Stamp start = 0;
  };

  sqlite3* database() {
    if (database_) return database_.get();
    sqlite3* made = nullptr;
    const int status =
        sqlite().sqlite3_open_v2(address_.c_str(), &made, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr);
    std::shared_ptr<sqlite3> opened(made, sqlite().sqlite3_close_v2);
    if (status != SQLITE_OK) throw Malformed(sqlite().sqlite3_errmsg(made));
    sqlite().sqlite3_db_config(made, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);  // a view could compute for ever
    // Only with this does SQLite read a file that is shorter than its head says. Nothing is written.
    sqlite().sqlite3_db_config(made, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);
    database_ = std::move(opened);
    return made;
  }

  /// A row can come before the cut, and the rest of its bytes after it.
  bool is_all_there(const Place& place) {
    try {
      load(place);
      return true;
    } catch (const Malformed&) {
      return false;
    }
  }

  /// Looks at one row in each block.
  void find_blocks() {
    constexpr std::int64_t kLastRow = std::numeric_limits<std::int64_t>::max() - kRowsInBlock;
    for (std::int64_t from = 0; from <= kLastRow; from = blocks_.back().last + 1) {
      Query row(database(), fmt::format("SELECT rowid, timestamp FROM messages WHERE rowid >= {} LIMIT 1", from));
      if (!row.next()) return;
      if (row.number(0) < from || row.number(0) > kLastRow) throw Malformed("its rows are out of order");
      blocks_.push_back({row.number(0), row.number(0) + kRowsInBlock - 1, row.number(1)});
    }
  }

  /// Looks at every row, as far as they can be read.
  void count_rows() {
    blocks_.clear();
    for (auto& [number, topic] : topics_) topic.count = 0;
    Query rows(database(), "SELECT rowid, topic_id, timestamp FROM messages NOT INDEXED");
    try {
      for (std::int64_t count = 0; rows.next(); ++count) {
        if (count > 0 && rows.number(0) <= blocks_.back().last) throw Malformed("its rows are out of order");
        if (count % kRowsInBlock == 0) blocks_.push_back({rows.number(0), 0, rows.number(2)});
        blocks_.back().last = rows.number(0);
        blocks_.back().start = std::min(blocks_.back().start, rows.number(2));
        if (const auto known = topics_.find(rows.number(1)); known != topics_.end()) ++*known->second.count;
      }
    } catch (const Malformed&) {
      cut_ = true;
    }
  }

  std::string address_;
  bool cut_;
  std::shared_ptr<sqlite3> database_;
  std::optional<Query> loaded_;  ///< holds the bytes that load() gave
  std::map<std::int64_t, Topic> topics_;
  std::vector<Rows> blocks_;
};

}  // namespace

std::unique_ptr<Container> open_sqlite(const std::filesystem::path& path) { return std::make_unique<SqliteFile>(path); }

#else

std::unique_ptr<Container> open_sqlite(const std::filesystem::path& /*path*/) {
  refuse_left_out("reading bags in SQLite files", "libbz2-dev, liblz4-dev, libsqlite3-dev and libzstd-dev");
}

#endif

}  // namespace edgepose::ros
