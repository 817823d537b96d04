#pragma once

#ifdef EDGEPOSE_DDS

#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>

#include <memory>
#include <string>
#include <string_view>

#include "ros/loaded_library.hpp"

namespace edgepose::ros {

/// The functions of Cyclone DDS that edgepose calls.
struct Cyclone {
  LoadedLibrary library{{"libddsc.so.0debian", "libddsc.so.0"}, "live ROS 2", "libddsc0debian (Cyclone DDS 0.10)"};
  EDGEPOSE_LOADED(dds_create_domain);
  EDGEPOSE_LOADED(dds_create_participant);
  EDGEPOSE_LOADED(dds_create_qos);
  EDGEPOSE_LOADED(dds_create_readcondition);
  EDGEPOSE_LOADED(dds_create_reader);
  EDGEPOSE_LOADED(dds_create_topic_sertype);
  EDGEPOSE_LOADED(dds_create_waitset);
  EDGEPOSE_LOADED(dds_create_writer);
  EDGEPOSE_LOADED(dds_delete);
  EDGEPOSE_LOADED(dds_delete_qos);
  EDGEPOSE_LOADED(dds_get_publication_matched_status);
  EDGEPOSE_LOADED(dds_get_sample_lost_status);
  EDGEPOSE_LOADED(dds_get_subscription_matched_status);
  EDGEPOSE_LOADED(dds_qset_durability);
  EDGEPOSE_LOADED(dds_qset_history);
  EDGEPOSE_LOADED(dds_qset_reliability);
  EDGEPOSE_LOADED(dds_qset_userdata);
  EDGEPOSE_LOADED(dds_qset_writer_data_lifecycle);
  EDGEPOSE_LOADED(dds_return_loan);
  EDGEPOSE_LOADED(dds_strretcode);
  EDGEPOSE_LOADED(dds_take);
  EDGEPOSE_LOADED(dds_takecdr);
  EDGEPOSE_LOADED(dds_waitset_attach);
  EDGEPOSE_LOADED(dds_waitset_wait);
  EDGEPOSE_LOADED(dds_writecdr);
  EDGEPOSE_LOADED(ddsi_serdata_init);
  EDGEPOSE_LOADED(ddsi_sertype_fini);
  EDGEPOSE_LOADED(ddsi_sertype_init_flags);
  EDGEPOSE_LOADED(ddsi_sertype_v0);
};

/// Loads the library when it is first called. Throws InputError.
const Cyclone& cyclone();

// Cyclone DDS lets a program say how its messages are stored. Ours are their bytes, which it passes on unread.

/// For dds_create_topic_sertype(), which takes it over.
ddsi_sertype* make_byte_type(const std::string& name);
/// For dds_writecdr(), which takes it over.
ddsi_serdata* make_byte_sample(const ddsi_sertype& type, std::string_view bytes);
std::string_view bytes_of(const ddsi_serdata& sample);

struct ReleaseSample {
  void operator()(ddsi_serdata* sample) const;
};
using SampleOwner = std::unique_ptr<ddsi_serdata, ReleaseSample>;

}  // namespace edgepose::ros

#endif
