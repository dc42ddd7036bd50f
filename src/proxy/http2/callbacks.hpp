#pragma once

#include "proxy/http2/session.hpp"

namespace cubby::proxy {

/// What a session keeps ready for its next write.
constexpr std::size_t kOutputSize = 128 * 1024;

/// What nghttp2 calls. None of them resumes a coroutine, or has it send or receive.
struct Http2Session::Callbacks {
  static nghttp2_session_callbacks* make();

  static ssize_t measure_data(nghttp2_session* raw, std::int32_t id, std::uint8_t* unused, std::size_t room,
                              std::uint32_t* flags, nghttp2_data_source* source, void* self);
  static int write_data(nghttp2_session* raw, nghttp2_frame* frame, const std::uint8_t* header,
                        std::size_t size, nghttp2_data_source* source, void* self);
  static int frame_sent(nghttp2_session* raw, const nghttp2_frame* frame, void* self);
  static int frame_not_sent(nghttp2_session* raw, const nghttp2_frame* frame, int cause, void* self);

  static int frame_begins(nghttp2_session* raw, const nghttp2_frame_hd* header, void* self);
  static int head_begins(nghttp2_session* raw, const nghttp2_frame* frame, void* self);
  static int field_received(nghttp2_session* raw, const nghttp2_frame* frame, const std::uint8_t* name,
                            std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
                            std::uint8_t flags, void* self);
  static int data_received(nghttp2_session* raw, std::uint8_t flags, std::int32_t id,
                           const std::uint8_t* bytes, std::size_t size, void* self);
  static int frame_received(nghttp2_session* raw, const nghttp2_frame* frame, void* self);
  static int frame_invalid(nghttp2_session* raw, const nghttp2_frame* frame, int cause, void* self);
  static int stream_closed(nghttp2_session* raw, std::int32_t id, std::uint32_t error, void* self);

  static Http2Session& session(void* self) { return *static_cast<Http2Session*>(self); }
};

}  // namespace cubby::proxy
