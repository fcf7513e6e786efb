#include "client/plot/envelope.h"

#include <utility>

namespace leadlag::client {

void Envelope::Stretch::Merge(const Stretch& other) {
  if (other.lowest.y < lowest.y) lowest = other.lowest;
  if (other.highest.y > highest.y) highest = other.highest;
}

void Envelope::Add(double x, double y) {
  constexpr size_t kMostStretches = 1280;
  if (room_ == 0 && stretches_.size() == kMostStretches) {
    for (size_t i = 0; i < kMostStretches / 2; ++i) {
      stretches_[i] = stretches_[2 * i];
      stretches_[i].Merge(stretches_[2 * i + 1]);
    }
    stretches_.resize(kMostStretches / 2);
    stretch_length_ *= 2;
  }
  if (room_ == 0) {
    stretches_.emplace_back();
    room_ = stretch_length_;
  }
  --room_;
  if (std::isfinite(y)) stretches_.back().Merge({{x, y}, {x, y}});
}

Curve Envelope::Into(Curve curve) const {
  for (Stretch stretch : stretches_) {
    if (stretch.lowest.y > stretch.highest.y) stretch.lowest = stretch.highest = {NAN, NAN};
    if (stretch.highest.x < stretch.lowest.x) std::swap(stretch.lowest, stretch.highest);
    curve.x.push_back(stretch.lowest.x);
    curve.y.push_back(stretch.lowest.y);
    if (stretch.highest.x == stretch.lowest.x) continue;
    curve.x.push_back(stretch.highest.x);
    curve.y.push_back(stretch.highest.y);
  }
  return curve;
}

}  // namespace leadlag::client
