#include "cubby/http/date.hpp"

#include <array>
#include <cstdio>

namespace cubby::http {
namespace {

namespace chrono = std::chrono;

constexpr std::array<std::string_view, 12> kMonths = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                      "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
constexpr std::array<std::string_view, 7> kDays = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                                   "Thursday", "Friday", "Saturday"};

/// In a pattern, Y, D, h, m and s are digits, M is a letter of the month, and the rest is literal.
struct Form {
  bool has_long_day_name;  ///< and a year of two digits
  std::string_view pattern;
  std::string_view zone;
};

constexpr Form kForms[] = {
    {false, ", DD MMM YYYY hh:mm:ss", " GMT"},
    {true, ", DD-MMM-YY hh:mm:ss", " GMT"},
    {false, " MMM DD hh:mm:ss YYYY", ""},
    {false, " MMM  D hh:mm:ss YYYY", ""},
};

/// RFC 9110: a year that seems more than 50 years ahead is the one a century earlier.
int with_century(int year, Time now) {
  const int latest = static_cast<int>(chrono::year_month_day(chrono::floor<chrono::days>(now)).year()) + 50;
  return latest - (latest - year) % 100;
}

/// A template, so that the pattern is worked through as it is compiled: every response has dates.
template <std::size_t kIndex>
std::optional<Time> parse_form(std::string_view day, std::string_view text, Time now) {
  constexpr auto form = kForms[kIndex];
  constexpr auto pattern = form.pattern;
  const auto is_day = [&](auto name) {
    return equals_ignoring_case(day, form.has_long_day_name ? name : name.substr(0, 3));
  };
  if (std::ranges::none_of(kDays, is_day)) return std::nullopt;
  if (text.size() < pattern.size() || !equals_ignoring_case(text.substr(pattern.size()), form.zone))
    return std::nullopt;
  std::array<int, 'z' - 'A' + 1> numbers{};
  const auto number = [&numbers](char letter) -> int& { return numbers[letter - 'A']; };
  constexpr auto size = pattern.size();
#pragma GCC unroll 32
  for (std::size_t i = 0; i < size; ++i) {
    const char wanted = pattern[i];
    if (wanted == 'M' || (wanted < 'A' && wanted == text[i])) continue;
    if (wanted < 'A' || !is_digit(text[i])) return std::nullopt;
    number(wanted) = 10 * number(wanted) + (text[i] - '0');
  }

  const auto month =
      std::ranges::find_if(kMonths, [name = text.substr(pattern.find('M'), 3)](
                                        auto known) { return equals_ignoring_case(known, name); }) -
      kMonths.begin();
  const int year = form.has_long_day_name ? with_century(number('Y'), now) : number('Y');
  const auto date = chrono::year(year) / static_cast<int>(month + 1) / number('D');
  if (!date.ok() || number('h') > 23 || number('m') > 59 || number('s') > 60) return std::nullopt;
  return chrono::sys_days(date) + chrono::hours(number('h')) + chrono::minutes(number('m')) +
         chrono::seconds(number('s'));
}

}  // namespace

std::optional<Time> parse_date(std::string_view text, Time now) {
  const auto day =
      std::string_view(text.begin(), std::ranges::find_if(text, [](char c) { return c == ',' || c == ' '; }));
  static_assert(std::size(kForms) == 4, "each form must be tried");
  for (const auto parse : {parse_form<0>, parse_form<1>, parse_form<2>, parse_form<3>}) {
    if (const auto time = parse(day, text.substr(day.size()), now)) return time;
  }
  return std::nullopt;
}

std::optional<Time> date_in(const Fields& fields, std::string_view name, Time now) {
  const auto value = fields.only(name);
  return value ? parse_date(*value, now) : std::nullopt;
}

std::string format_date(Time time) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(chrono::floor<chrono::seconds>(time - day));
  std::array<char, 96> text{};
  std::snprintf(text.data(), text.size(), "%.3s, %02u %.3s %04d %02d:%02d:%02d GMT",
                kDays[chrono::weekday(day).c_encoding()].data(), static_cast<unsigned>(date.day()),
                kMonths[static_cast<unsigned>(date.month()) - 1].data(), static_cast<int>(date.year()),
                static_cast<int>(clock.hours().count()), static_cast<int>(clock.minutes().count()),
                static_cast<int>(clock.seconds().count()));
  return text.data();
}

}  // namespace cubby::http
