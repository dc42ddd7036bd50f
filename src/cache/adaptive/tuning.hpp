#pragma once

namespace cubby::cache::adaptive {

/// The constants that bench/adaptive varies, to show what each ingredient contributes.
struct Tuning {
  /// How many observed returns it takes to outweigh the built-in guess.
  double trust_in_guess = 2;
  /// How many returns within one class it takes to outweigh the figure for all classes.
  double trust_in_all_classes = 8;
  /// Space that a newcomer clears refills at a steady rate, so on average it idles for half of that time.
  double idle_share_of_refill = 0.5;
  bool may_refuse = true;
};

}  // namespace cubby::cache::adaptive
