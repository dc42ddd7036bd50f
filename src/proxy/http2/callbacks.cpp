#include "proxy/http2/callbacks.hpp"

#include <unistd.h>

namespace cubby::proxy {
namespace {

constexpr std::size_t kUsualHeadSize = 512;

std::string_view text_of(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

bool ends_stream(const nghttp2_frame_hd& header) {
  return (header.type == NGHTTP2_DATA || header.type == NGHTTP2_HEADERS) &&
         (header.flags & NGHTTP2_FLAG_END_STREAM) != 0;
}

bool gives_up(const nghttp2_frame& frame) {
  return frame.hd.type == NGHTTP2_GOAWAY && frame.goaway.error_code != NGHTTP2_NO_ERROR;
}

}  // namespace

nghttp2_session_callbacks* Http2Session::Callbacks::make() {
  nghttp2_session_callbacks* all = nullptr;
  if (nghttp2_session_callbacks_new(&all) != 0) throw std::bad_alloc();
  nghttp2_session_callbacks_set_send_data_callback(all, write_data);
  nghttp2_session_callbacks_set_on_frame_send_callback(all, frame_sent);
  nghttp2_session_callbacks_set_on_frame_not_send_callback(all, frame_not_sent);
  nghttp2_session_callbacks_set_on_begin_frame_callback(all, frame_begins);
  nghttp2_session_callbacks_set_on_begin_headers_callback(all, head_begins);
  nghttp2_session_callbacks_set_on_header_callback(all, field_received);
  // Otherwise nghttp2 drops such a field and goes on, though it may have said `private`.
  nghttp2_session_callbacks_set_on_invalid_header_callback(all, field_received);
  nghttp2_session_callbacks_set_on_data_chunk_recv_callback(all, data_received);
  nghttp2_session_callbacks_set_on_frame_recv_callback(all, frame_received);
  nghttp2_session_callbacks_set_on_invalid_frame_recv_callback(all, frame_invalid);
  nghttp2_session_callbacks_set_on_stream_close_callback(all, stream_closed);
  return all;
}

ssize_t Http2Session::Callbacks::measure_data(nghttp2_session* raw, std::int32_t id, std::uint8_t*,
                                              std::size_t room, std::uint32_t* flags, nghttp2_data_source*,
                                              void* self) {
  const auto* stream = session(self).find(id);
  if (stream == nullptr || (stream->unsent_.size == 0 && !stream->is_unsent_last_))
    return NGHTTP2_ERR_DEFERRED;
  const auto size = std::min(room, stream->unsent_.size);
  *flags |= NGHTTP2_DATA_FLAG_NO_COPY;
  if (size == stream->unsent_.size && stream->is_unsent_last_) {
    *flags |= NGHTTP2_DATA_FLAG_EOF;
    if (stream->unsent_trailers_.size() > 0) {
      *flags |= NGHTTP2_DATA_FLAG_NO_END_STREAM;
      FieldList trailers;
      trailers.add(stream->unsent_trailers_);
      if (nghttp2_submit_trailer(raw, id, trailers.data(), trailers.size()) != 0)
        return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
    }
  }
  return static_cast<ssize_t>(size);
}

int Http2Session::Callbacks::write_data(nghttp2_session*, nghttp2_frame* frame, const std::uint8_t* header,
                                        std::size_t size, nghttp2_data_source*, void* self) {
  auto& output = session(self).output_;
  auto& part = session(self).find(frame->hd.stream_id)->unsent_;
  const auto start = output.size();
  // Growing step by step would copy the frames again and again.
  if (size >= kOutputSize / 16) output.reserve(kOutputSize + kOutputSize / 4);
  output += text_of(header, kFrameHeaderSize);
  if (part.memory != nullptr) {
    output.append(part.memory, size);
    part.memory += size;
  } else if (size > 0) {
    output.resize(output.size() + size);
    if (std::cmp_not_equal(
            ::pread(part.file, &output[start + kFrameHeaderSize], size, static_cast<off_t>(part.file_offset)),
            size)) {
      output.resize(start);
      return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
    }
  }
  part.file_offset += size;
  part.size -= size;
  return output.size() < kOutputSize ? 0 : NGHTTP2_ERR_PAUSE;
}

int Http2Session::Callbacks::frame_sent(nghttp2_session*, const nghttp2_frame* frame, void* self) {
  auto& own = session(self);
  const auto& header = frame->hd;
  // Those that the peer has provoked are as dear as its own.
  const auto error =
      header.type == NGHTTP2_RST_STREAM ? frame->rst_stream.error_code : std::uint32_t{NGHTTP2_NO_ERROR};
  if (own.is_server_ && error != NGHTTP2_NO_ERROR && error != NGHTTP2_INTERNAL_ERROR &&
      error != NGHTTP2_CANCEL)
    own.guard_.charge();
  if (gives_up(*frame)) own.has_protocol_error_ = true;
  if (header.type != NGHTTP2_DATA && header.type != NGHTTP2_HEADERS) return 0;
  own.guard_.credit();
  if (auto* stream = own.find(header.stream_id)) stream->note_sent(ends_stream(header));
  return 0;
}

int Http2Session::Callbacks::frame_not_sent(nghttp2_session* raw, const nghttp2_frame* frame, int,
                                            void* self) {
  auto* stream = frame->hd.type == NGHTTP2_HEADERS ? session(self).find(frame->hd.stream_id) : nullptr;
  if (stream == nullptr) return 0;
  const bool is_request = frame->headers.cat == NGHTTP2_HCAT_REQUEST;
  stream->close(is_request ? NGHTTP2_REFUSED_STREAM : NGHTTP2_INTERNAL_ERROR);
  if (!is_request)
    nghttp2_submit_rst_stream(raw, NGHTTP2_FLAG_NONE, frame->hd.stream_id, NGHTTP2_INTERNAL_ERROR);
  return 0;
}

int Http2Session::Callbacks::frame_begins(nghttp2_session*, const nghttp2_frame_hd* header, void* self) {
  if (header->type != NGHTTP2_CONTINUATION) session(self).head_began_.reset();
  return 0;
}

int Http2Session::Callbacks::head_begins(nghttp2_session*, const nghttp2_frame*, void* self) {
  auto& own = session(self);
  own.head_ = {};
  own.head_.fields.reserve(kUsualHeadSize);
  own.head_began_ = own.worker_.clock.now();
  return 0;
}

int Http2Session::Callbacks::field_received(nghttp2_session*, const nghttp2_frame* frame,
                                            const std::uint8_t* name, std::size_t name_size,
                                            const std::uint8_t* value, std::size_t value_size, std::uint8_t,
                                            void* self) {
  auto& own = session(self);
  const auto& limits = own.worker_.options().limits;
  const bool is_valid = own.head_.add(text_of(name, name_size), text_of(value, value_size));
  // Up to twice the limit, the head is read so that it can be refused with a status.
  const bool is_endless = own.head_.size > 2 * limits.head_bytes;
  if (is_endless && own.is_server_)
    own.end_now(NGHTTP2_ENHANCE_YOUR_CALM, "a head is larger than limits.head-size");
  if (is_valid && !is_endless) return 0;
  nghttp2_submit_rst_stream(own.session_, NGHTTP2_FLAG_NONE, frame->hd.stream_id, NGHTTP2_PROTOCOL_ERROR);
  frame_invalid(own.session_, frame, 0, self);
  return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
}

int Http2Session::Callbacks::data_received(nghttp2_session* raw, std::uint8_t, std::int32_t id,
                                           const std::uint8_t* bytes, std::size_t size, void* self) {
  nghttp2_session_consume_connection(raw, size);
  if (auto* stream = session(self).find(id)) {
    stream->receive_data(text_of(bytes, size));
    session(self).guard_.credit();
  }
  return 0;
}

int Http2Session::Callbacks::frame_received(nghttp2_session* raw, const nghttp2_frame* frame, void* self) {
  auto& own = session(self);
  const auto id = frame->hd.stream_id;
  if (gives_up(*frame)) own.has_protocol_error_ = true;
  if (frame->hd.type == NGHTTP2_HEADERS) {
    own.head_began_.reset();
    const bool is_request = frame->headers.cat == NGHTTP2_HCAT_REQUEST;
    // Our GOAWAY may still be queued, and will say that this was left untouched.
    if (is_request && own.has_gone_away_)
      nghttp2_submit_rst_stream(raw, NGHTTP2_FLAG_NONE, id, NGHTTP2_REFUSED_STREAM);
    if (is_request && !own.has_gone_away_ && !own.is_ending_) {
      // Streams take turns, whatever the client asks for, so that no download holds up a hit.
      const nghttp2_extpri turns{NGHTTP2_EXTPRI_DEFAULT_URGENCY, 1};
      nghttp2_session_change_extpri_stream_priority(raw, id, &turns, 1);
      own.on_request(id);
    }
    own.head_.finish();
  }
  auto* stream = own.find(id);
  if (stream == nullptr) return 0;
  if (frame->hd.type == NGHTTP2_HEADERS) stream->receive_fields(std::move(own.head_));
  if (ends_stream(frame->hd)) stream->receive_end();
  return 0;
}

int Http2Session::Callbacks::frame_invalid(nghttp2_session*, const nghttp2_frame* frame, int, void* self) {
  session(self).head_began_.reset();
  if (auto* stream = session(self).find(frame->hd.stream_id)) {
    stream->close(NGHTTP2_PROTOCOL_ERROR);
  }
  return 0;
}

int Http2Session::Callbacks::stream_closed(nghttp2_session*, std::int32_t id, std::uint32_t error,
                                           void* self) {
  if (auto* stream = session(self).find(id)) stream->close(error);
  return 0;
}

}  // namespace cubby::proxy
