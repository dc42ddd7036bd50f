#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "cubby/policy/policy.hpp"

namespace cubby::policy {

struct Description {
  std::string name;  ///< in lower case
  std::string summary;
  bool offline = false;  ///< reads the `Future` column, so it runs in the simulator only
};

struct Kind {
  Description description;
  std::function<std::unique_ptr<Policy>(const Context&)> make;
};

/// Every policy, by name, with the pairings `ORDER/SELECTION`.
const std::vector<Kind>& kinds();

/// Null if there is none.
const Kind* find_kind(std::string_view name);

std::vector<Description> orders();
std::vector<Description> selections();

/// Call it before `main`, as `Registration` does.
void register_kind(Kind kind);

/// A constant of this type in a policy's file makes the policy known everywhere.
template <typename P>
struct Registration {
  Registration(const char* name, const char* summary) {
    register_kind({{name, summary}, [](const Context& context) { return std::make_unique<P>(context); }});
  }
};

}  // namespace cubby::policy
