#include "proxy/tunnel.hpp"

#include "proxy/dial.hpp"

namespace cubby::proxy {
namespace {

using net::Io;

class Tunnel {
 public:
  Tunnel(Worker& worker, Reply& reply)
      : worker_(worker), reply_(reply), idle_timeout_(worker.options().timeouts.tunnel_idle) {}

  Task<> run(Connection& client, Connection& origin) {
    auto upward = pump(client, origin, false);
    upward.start();
    co_await pump(origin, client, true);
    co_await upward;
  }

 private:
  Task<> pump(Connection& from, Connection& to, bool is_for_client) {
    auto status = Io::kOk;
    while (status == Io::kOk) {
      const auto bytes = from.buffer().data();
      if (is_for_client) {
        reply_.count_body(bytes.size());
        worker_.counters.origin_body_bytes.add(bytes.size());
      }
      const auto written = co_await to.stream().write(bytes, idle_timeout_);
      from.buffer().consume(bytes.size());
      if (written == Io::kFailed) co_return;  // what the other side sent before it left is still to be read
      status = written;
      if (status == Io::kOk) status = co_await read(from);
    }
    if (status == Io::kClosed) {
      to.stream().shut_down_writing();
      co_return;
    }
    from.stream().interrupt();
    to.stream().interrupt();
  }

  /// Times out only if the other direction has been idle too.
  Task<Io> read(Connection& from) {
    auto& loop = worker_.loop;
    idle_deadline_ = loop.after(idle_timeout_);
    while (true) {
      const auto status = co_await from.stream().read(from.buffer(), idle_deadline_);
      const bool goes_on = loop.clock().now() < idle_deadline_ &&
                           !from.stream().socket().is_interrupted(net::Direction::kRead);
      if (status != Io::kTimedOut || !goes_on) co_return status;
    }
  }

  Worker& worker_;
  Reply& reply_;
  Duration idle_timeout_;
  net::Instant idle_deadline_;
};

Task<Dialled> dial_target(Transaction& transaction) {
  transaction.report.forward = Forward::kMethod;
  return dial(transaction.worker, transaction.visit(), Need::kTunnel);
}

Task<> run_over(Link link, Transaction& transaction, Reply& reply) {
  constexpr std::size_t kFirstReadSize = 8192;
  transaction.report.next_hop = {link.stream->peer().address, link.parent != nullptr};
  Connection origin(std::move(link.stream), kFirstReadSize);
  origin.buffer().append(link.early_bytes);
  co_await run_tunnel(transaction, reply, origin);
}

}  // namespace

Task<> open_tunnel(Transaction& transaction) {
  auto dialled = co_await dial_target(transaction);
  if (auto* failure = std::get_if<Failure>(&dialled)) co_return co_await send_failure(transaction, *failure);
  transaction.report.result = Result::kTunnel;
  Reply reply(transaction, {.text = kTunnelOpened});
  auto running = run_over(std::get<Link>(std::move(dialled)), transaction, reply);
  co_await running;
}

Task<> complete_tunnel(Transaction& transaction, Reply& reply) {
  auto dialled = co_await dial_target(transaction);
  if (std::holds_alternative<Failure>(dialled)) co_return reply.cut_short();
  auto running = run_over(std::get<Link>(std::move(dialled)), transaction, reply);
  co_await running;
}

Task<> run_tunnel(Transaction& transaction, Reply& reply, Connection& origin) {
  transaction.keep_alive = false;
  const bool is_open = co_await reply.flush();
  Tunnel tunnel(transaction.worker, reply);
  if (is_open) co_await tunnel.run(transaction.client, origin);
}

}  // namespace cubby::proxy
