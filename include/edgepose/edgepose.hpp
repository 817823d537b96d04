/// @file
/// edgepose tracks the poses of CAD models in camera frames. This is the one header to include; it needs C++17.
///
/// Lengths are in metres, angles in radians and times in seconds. A camera's axes are x right, y down and z forward,
/// and an integer pixel coordinate is a pixel's centre. The world is the first camera's frame, unless that camera
/// has a pose.
#pragma once

#include <edgepose/basics.hpp>
#include <edgepose/hand_eye.hpp>
#include <edgepose/result.hpp>
#include <edgepose/run.hpp>
#include <edgepose/scene.hpp>
#include <edgepose/tracker.hpp>

/// Write edgepose::Tracker. The inner namespace only keeps the library's symbols apart from its private ones.
namespace edgepose {
using namespace v1;
}  // namespace edgepose
