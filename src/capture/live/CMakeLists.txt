pkg_check_modules(TLS REQUIRED IMPORTED_TARGET GLOBAL gnutls)
target_link_libraries(edgepose_capture PRIVATE PkgConfig::TLS)
edgepose_room(capture
  SOURCES
    camera_clock.cpp
    frame_queue.cpp
    handover.cpp
    live.cpp
    network_stream.cpp
    tls.cpp
    tls_tunnel.cpp)
