#include "ros/dds/cyclone.hpp"

#ifdef EDGEPOSE_DDS

#include <dds/ddsi/q_radmin.h>

#include <algorithm>
#include <cstring>
#include <span>

#include "base/limits.hpp"

namespace edgepose::ros {
namespace {

// The tables of functions below are C's, whose untyped pointers they must keep.

struct ByteSample : ddsi_serdata {
  std::string bytes;
};

ByteSample* new_sample(const ddsi_sertype* type, ddsi_serdata_kind kind) {
  auto* sample = new ByteSample();
  cyclone().ddsi_serdata_init(sample, type, kind);
  sample->hash = type->serdata_basehash;  // ROS's topics have no keys, so all samples are of one instance
  return sample;
}

/// The protocol sends whole words.
void pad_to_words(std::string& bytes) { bytes.append((4 - bytes.size() % 4) % 4, '\0'); }

ddsi_serdata* from_fragments(const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* fragment,
                             std::size_t size) {
  if (size > kMostUnpackedBytes) return nullptr;
  ByteSample* sample = new_sample(type, kind);
  std::string& bytes = sample->bytes;
  bytes.reserve(size + 3);
  for (; fragment != nullptr; fragment = fragment->nextfrag) {
    if (fragment->maxp1 <= bytes.size() || fragment->min > bytes.size()) continue;  // they may overlap
    const auto* payload =
        reinterpret_cast<const char*>(NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment)));
    bytes.append(payload + (bytes.size() - fragment->min), fragment->maxp1 - bytes.size());
  }
  pad_to_words(bytes);
  return sample;
}

ddsi_serdata* from_pieces(const ddsi_sertype* type, ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                          const ddsrt_iovec_t* pieces, std::size_t /*size*/) {
  ByteSample* sample = new_sample(type, kind);
  for (const ddsrt_iovec_t& piece : std::span(pieces, count)) {
    sample->bytes.append(static_cast<const char*>(piece.iov_base), piece.iov_len);
  }
  pad_to_words(sample->bytes);
  return sample;
}

ddsi_serdata_ops sample_functions() {
  ddsi_serdata_ops ops{};
  ops.eqkey = [](const ddsi_serdata*, const ddsi_serdata*) { return true; };
  ops.get_size = [](const ddsi_serdata* sample) { return static_cast<std::uint32_t>(bytes_of(*sample).size()); };
  ops.from_ser = from_fragments;
  ops.from_ser_iov = from_pieces;
  ops.from_keyhash = [](const ddsi_sertype* type, const ddsi_keyhash*) -> ddsi_serdata* {
    return new_sample(type, SDK_KEY);
  };
  ops.from_sample = [](const ddsi_sertype* type, ddsi_serdata_kind kind, const void*) -> ddsi_serdata* {
    return new_sample(type, kind);
  };
  ops.to_ser = [](const ddsi_serdata* sample, std::size_t offset, std::size_t size, void* target) {
    bytes_of(*sample).copy(static_cast<char*>(target), size, offset);
  };
  ops.to_ser_ref = [](const ddsi_serdata* sample, std::size_t offset, std::size_t size, ddsrt_iovec_t* piece) {
    *piece = {const_cast<char*>(bytes_of(*sample).data()) + offset, size};
    auto* shared = const_cast<ddsi_serdata*>(sample);
    __atomic_add_fetch(&shared->refc.v, 1, __ATOMIC_RELAXED);
    return shared;
  };
  ops.to_ser_unref = [](ddsi_serdata* sample, const ddsrt_iovec_t*) { ReleaseSample()(sample); };
  ops.to_sample = [](const ddsi_serdata*, void*, void**, void*) { return false; };
  ops.to_untyped = [](const ddsi_serdata* sample) -> ddsi_serdata* {
    ByteSample* key = new_sample(sample->type, SDK_KEY);
    key->type = nullptr;
    return key;
  };
  ops.untyped_to_sample = [](const ddsi_sertype*, const ddsi_serdata*, void*, void**, void*) { return true; };
  ops.free = [](ddsi_serdata* sample) { delete static_cast<ByteSample*>(sample); };
  ops.print = [](const ddsi_sertype*, const ddsi_serdata*, char* text, std::size_t) {
    *text = '\0';
    return std::size_t{0};
  };
  ops.get_keyhash = [](const ddsi_serdata*, ddsi_keyhash* hash, bool) { *hash = {}; };
  return ops;
}

ddsi_sertype_ops type_functions() {
  ddsi_sertype_ops ops{};
  ops.version = cyclone().ddsi_sertype_v0;
  ops.free = [](ddsi_sertype* type) {
    cyclone().ddsi_sertype_fini(type);
    delete type;
  };
  ops.zero_samples = [](const ddsi_sertype*, void*, std::size_t) {};
  ops.realloc_samples = [](void** samples, const ddsi_sertype*, void*, std::size_t, std::size_t count) {
    std::fill_n(samples, count, nullptr);
  };
  ops.free_samples = [](const ddsi_sertype*, void**, std::size_t, dds_free_op_t) {};
  ops.equal = [](const ddsi_sertype*, const ddsi_sertype*) { return true; };  // once their names are
  ops.hash = [](const ddsi_sertype*) { return std::uint32_t{0}; };
  return ops;
}

}  // namespace

const Cyclone& cyclone() {
  static const Cyclone loaded;
  return loaded;
}

ddsi_sertype* make_byte_type(const std::string& name) {
  static const ddsi_sertype_ops type_ops = type_functions();
  static const ddsi_serdata_ops sample_ops = sample_functions();
  auto* type = new ddsi_sertype();
  cyclone().ddsi_sertype_init_flags(type, name.c_str(), &type_ops, &sample_ops, DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  type->allowed_data_representation = DDS_DATA_REPRESENTATION_FLAG_XCDR1;
  return type;
}

ddsi_serdata* make_byte_sample(const ddsi_sertype& type, std::string_view bytes) {
  const ddsrt_iovec_t piece{const_cast<char*>(bytes.data()), bytes.size()};
  return from_pieces(&type, SDK_DATA, 1, &piece, bytes.size());
}

std::string_view bytes_of(const ddsi_serdata& sample) { return static_cast<const ByteSample&>(sample).bytes; }

// As ddsi_serdata_unref(), which an unoptimised build would have to link.
void ReleaseSample::operator()(ddsi_serdata* sample) const {
  if (__atomic_sub_fetch(&sample->refc.v, 1, __ATOMIC_ACQ_REL) == 0) sample->ops->free(sample);
}

}  // namespace edgepose::ros

#endif
