#include <unistd.h>

#include <chrono>
#include <future>
#include <iostream>
#include <stdexcept>
#include <thread>

#include "bench.hpp"

namespace cubby::bench {

Scratch::Scratch(std::uint64_t capacity, const std::string& name) {
  directory = std::filesystem::temp_directory_path() / ("cubby-" + name + "-" + std::to_string(::getpid()));
  cache.capacity = capacity;
}

const std::vector<std::string>& class_names() {
  static const cache::Classifier classifier;
  return classifier.names();
}

store::Surroundings surroundings() {
  const auto print = [](std::string_view line) { std::cerr << line << '\n'; };
  return {.now = [] { return 0.0; }, .inform = print, .warn = print};
}

std::string key_for(std::uint64_t number) {
  return "http://www.example.com/objects/" + std::to_string(number);
}

bool put(store::Store& store, store::NewObject object, std::uint64_t body_bytes, bool announces_size) {
  static const std::string kPiece(64 << 10, 'b');
  object.head = kHead;
  if (announces_size) object.body_size = body_bytes;
  auto result = store.begin_write(object);
  while (const auto* refusal = std::get_if<store::Refusal>(&result)) {
    if (*refusal != store::Refusal::kDiskBusy) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    result = store.begin_write(object);
  }
  auto& writer = *std::get<0>(result);
  for (std::uint64_t done = 0; done < body_bytes; done += kPiece.size()) {
    if (!writer.append(std::string_view(kPiece).substr(0, body_bytes - done))) return false;
    if (!writer.is_congested()) continue;
    const auto drained = std::make_shared<std::promise<void>>();
    writer.when_drained([drained] { drained->set_value(); });
    drained->get_future().wait();
  }
  return writer.finish(object.fetch_ms) != nullptr;
}

void fill(store::Store& store, std::uint64_t objects, std::uint64_t body_bytes) {
  for (std::uint64_t number = 0; number < objects; ++number) {
    const auto content_class = static_cast<cache::ClassId>(number % class_names().size());
    if (!put(store, {.key = key_for(number), .content_class = content_class}, body_bytes)) {
      throw std::runtime_error("an object was not stored");
    }
  }
}

}  // namespace cubby::bench

int main(int argc, char** argv) try {
  using namespace cubby::bench;
  const std::string_view mode = argc > 1 ? argv[1] : "";
  if (mode == "amplification" && argc == 3) return measure_write_amplification(argv[2]) ? 0 : 1;
  if (mode == "quota") return measure_quota() ? 0 : 1;
  if (mode == "pause") return measure_snapshot_pause() ? 0 : 1;
  if (mode == "reload") {
    measure_reload_pause();
    return 0;
  }
  if (mode == "hits") return measure_hit_scaling() ? 0 : 1;
  std::cerr << "Usage: store_bench amplification TRACE | quota | pause | reload | hits\n"
               "The status is 1 if a target is missed. The caches go in TMPDIR.\n";
  return 2;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
