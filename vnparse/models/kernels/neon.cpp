// The path for 64-bit ARM, written with Highway (github.com/google/highway). It needs only that
// library's headers, of release 1.0.3 or later. setup.py defines WITH_HIGHWAY where it finds them.
#include "paths.hpp"

#ifdef WITH_HIGHWAY
// A vector of SVE has no size, so it could not be a member of `Sums`.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#define HWY_COMPILE_ONLY_STATIC
#include <hwy/highway.h>

#include <cstring>

#define TARGET HWY_ATTR

namespace {

namespace hn = hwy::HWY_NAMESPACE;

struct Lanes {
  using Floats = hn::Full128<float>;
  using Wide = hn::Full128<int32_t>;
  using Narrow = hn::Full128<int16_t>;

  // Highway spreads the products over two vectors, in the order that suits the CPU.
  struct Sums {
    TARGET Sums() : first(hn::Zero(Wide())), second(hn::Zero(Wide())) {}
    hn::Vec<Wide> first, second;
  };
  static constexpr int kLanes = 4, kRows = 6, kVectors = 2;

  TARGET static void round(const float* values, float factor, int16_t* rounded) {
    const hn::Rebind<int16_t, Wide> halves;
    for (int i = 0; i < kRounded; i += kLanes) {
      const auto scaled = hn::Mul(hn::LoadU(Floats(), values + i), hn::Set(Floats(), factor));
      hn::StoreU(hn::DemoteTo(halves, hn::NearestInt(scaled)), halves, rounded + i);
    }
  }

  TARGET static Sums zero() { return Sums(); }

  TARGET static hn::Vec<Narrow> repeat(const int16_t* pair) {
    int32_t bits;
    std::memcpy(&bits, pair, sizeof bits);
    return hn::BitCast(Narrow(), hn::Set(Wide(), bits));
  }

  TARGET static void add(Sums& sums, hn::Vec<Narrow> pair, const int16_t* weights) {
    sums.first = hn::ReorderWidenMulAccumulate(Wide(), pair, hn::Load(Narrow(), weights), sums.first, sums.second);
  }

  TARGET static void store(const Sums& sums, int32_t* totals) {
    hn::Store(hn::RearrangeToOddPlusEven(sums.first, sums.second), Wide(), totals);
  }
};

}  // namespace

#include "arithmetic.hpp"

const Path* neon_path() {
  static constexpr Path path = path_named("NEON");
  return &path;
}
#else
const Path* neon_path() { return nullptr; }
#endif
