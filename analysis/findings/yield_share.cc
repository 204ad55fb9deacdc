// What an inverter should deliver in an hour is what it delivered at the same hour of an earlier
// day, times the median change of its neighbours since then. Its size and the weather cancel out.
#include "analysis/findings/yield_share.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <deque>
#include <optional>
#include <set>

namespace bustap {
namespace {

// Shade, the way that a roof faces and clipping lower some hours of a day, while a lost string
// lowers them all. So the score is this quantile of the hours' shares.
constexpr double kBetterHours = 0.7;
// The loss of one string in three leaves 0.67.
constexpr double kLowShare = 0.75;
// In days of its own yield: two days at a half, or three at two thirds. Less may be the weather.
constexpr double kLeastLostDays = 0.8;
// Even in shade, the sky gives a tenth of full sun. So an hour with less than this share of the
// expected output is a standstill, and is taken off the score in full.
constexpr double kShareIfStopped = 0.03;
constexpr double kShareOfPeakInGoodLight = 0.25;

// Few enough to follow the seasons, and enough to have seen both sun and cloud.
constexpr std::size_t kEarlierDays = 9;
constexpr std::size_t kFewestEarlierDays = 2;
// Of these, one in so many is used: those whose light was most like today's.
constexpr std::size_t kEarlierDaysPerSimilarOne = 3;
// A median does not get better with more, while the work grows.
constexpr std::size_t kMostNeighbours = 15;

constexpr float kLeastShareOfHourHeard = 0.7F;
// Below this share of its usual peak, an inverter's own needs and its start-up decide the output.
constexpr double kShareOfPeakInTwilight = 0.04;
// Above this share of its highest output, it may be clipping.
constexpr double kShareOfPeakIfClipped = 0.97;
// A morning or an afternoon alone favours one side of a roof.
constexpr double kLeastShareOfDaylightHeard = 0.7;
constexpr std::size_t kFewestComparedHours = 4;

// It reorders `numbers`, which must not be empty, and takes the higher of two neighbours.
double QuantileOf(std::vector<double>& numbers, double share) {
  const auto place = numbers.begin() + std::lround(share * static_cast<double>(numbers.size() - 1));
  std::ranges::nth_element(numbers, place);
  return *place;
}

// One day of one inverter.
struct Output {
  const YieldDay* day = nullptr;
  double peak = 0;                // The mean power of its best hour.
  std::bitset<kHoursInADay> low;  // Such hours set no standard for later days.

  std::optional<double> WattsAt(std::size_t hour) const {
    if (day == nullptr || day->hours[hour].heard < kLeastShareOfHourHeard) return std::nullopt;
    return day->hours[hour].watts();
  }
};

struct Inverter {
  std::vector<Output> days;  // For every day of the plant.
  double usual_peak = 0;     // In watts, like the next two.
  double twilight = 0;
  double clipped = 0;
  std::vector<const Inverter*> neighbours;
  std::deque<std::size_t> normal_days;  // The latest.
  std::vector<std::size_t> low_days;    // Those of `run`.
  LowRun run;

  std::optional<double> DaylightWatts(std::size_t day, std::size_t hour) const {
    const std::optional<double> watts = days[day].WattsAt(hour);
    return watts > twilight && !days[day].low[hour] ? watts : std::nullopt;
  }
};

Inverter InverterOf(const YieldLog& log, std::span<const absl::CivilDay> dates) {
  Inverter inverter;
  std::vector<double> peaks;
  for (const absl::CivilDay date : dates) {
    const auto found = log.days().find(date);
    Output& output = inverter.days.emplace_back();
    if (found != log.days().end()) output.day = &found->second;
    double& peak = output.peak;
    for (std::size_t h = 0; h < kHoursInADay; ++h)
      peak = std::max(peak, output.WattsAt(h).value_or(0));
    if (peak > 0) peaks.push_back(peak);
  }
  if (peaks.empty()) return inverter;
  constexpr double kSunnyDays = 0.75;
  inverter.usual_peak = QuantileOf(peaks, kSunnyDays);
  inverter.twilight = kShareOfPeakInTwilight * inverter.usual_peak;
  inverter.clipped = kShareOfPeakIfClipped * std::ranges::max(peaks);
  return inverter;
}

struct Expectation {
  double earlier_watts = 0;
  double change = 1;  // Of the neighbours.
  std::size_t neighbours = 0;

  double watts() const { return earlier_watts * change; }
};

// Every median here errs in the inverter's favour.
std::optional<Expectation> Expect(const Inverter& inverter, std::size_t day, std::size_t hour) {
  std::vector<Expectation> options;
  std::vector<double> changes;
  for (const std::size_t earlier : inverter.normal_days) {
    const std::optional<double> own = inverter.DaylightWatts(earlier, hour);
    if (!own) continue;
    changes.clear();
    for (const Inverter* neighbour : inverter.neighbours) {
      const std::optional<double> then = neighbour->DaylightWatts(earlier, hour);
      const std::optional<double> now = neighbour->days[day].WattsAt(hour);
      if (then && now > neighbour->twilight) changes.push_back(-*now / *then);
    }
    if (!changes.empty()) options.push_back({*own, -QuantileOf(changes, 0.5), changes.size()});
  }
  if (options.empty()) return std::nullopt;
  std::ranges::sort(options, {}, [](const Expectation& e) { return std::abs(std::log(e.change)); });
  options.resize((options.size() - 1) / kEarlierDaysPerSimilarOne + 1);
  std::ranges::sort(options, {}, &Expectation::watts);
  return options[(options.size() - 1) / 2];
}

// Whether `day` has enough of the hours that were light on the normal days, and they of its hours.
bool CoversTheDaylight(const Inverter& inverter, std::size_t day) {
  double either = 0;
  double both = 0;
  for (std::size_t hour = 0; hour < kHoursInADay; ++hour) {
    std::optional<double> earlier;
    for (const std::size_t normal : inverter.normal_days) {
      earlier = std::max(earlier, inverter.days[normal].WattsAt(hour));
    }
    const std::optional<double> now = inverter.days[day].WattsAt(hour);
    if (std::max(earlier, now) <= inverter.twilight) continue;
    ++either;
    if (earlier && now) ++both;
  }
  return both >= kLeastShareOfDaylightHeard * either;
}

// Its `count` is 0 if the hour cannot be compared.
ComparedHours CompareHour(const Inverter& inverter, std::size_t day, std::size_t hour) {
  const std::optional<double> watts = inverter.days[day].WattsAt(hour);
  if (!watts || *watts >= inverter.clipped) return {};
  const std::optional<Expectation> expectation = Expect(inverter, day, hour);
  if (!expectation || expectation->watts() <= inverter.twilight) return {};
  const double expected = expectation->watts();
  const bool stopped = *watts < kShareIfStopped * expected &&
                       expected > kShareOfPeakInGoodLight * inverter.usual_peak;
  return {.count = 1,
          .stopped = stopped ? 1U : 0U,
          .neighbours = expectation->neighbours,
          .delivered = std::min(*watts, expected),
          .expected = expected};
}

// It marks the low hours, also on a day with too few of them for a score. One earlier day is no
// standard even for that: if it was dull, a shaded roof's sunny hours would all be marked.
std::optional<DayShare> CompareDay(Inverter& inverter, std::size_t day) {
  if (inverter.normal_days.size() < kFewestEarlierDays) return std::nullopt;
  std::array<ComparedHours, kHoursInADay> all;
  for (std::size_t h = 0; h < kHoursInADay; ++h) all[h] = CompareHour(inverter, day, h);
  const auto stopped_in = [&all](std::size_t h) { return h < kHoursInADay && all[h].stopped > 0; };

  Output& output = inverter.days[day];
  DayShare share;
  std::vector<double> shares;  // Of the hours in which it ran.
  for (std::size_t h = 0; h < kHoursInADay; ++h) {
    ComparedHours& hour = all[h];
    if (hour.count == 0) continue;
    output.low[h] = hour.delivered < kLowShare * hour.expected;
    // A standstill begins and ends within the hours beside it.
    if (output.low[h] && (stopped_in(h - 1) || stopped_in(h) || stopped_in(h + 1))) {
      hour.lost_while_stopped = hour.expected - hour.delivered;
    } else {
      shares.push_back(hour.delivered / hour.expected);
    }
    share.hours.Add(hour);
    share.to = output.day->first_hour_starts + static_cast<Micros>(h + 1) * kHour;
    if (share.from == kNoTime) share.from = share.to - kHour;
  }
  const ComparedHours& hours = share.hours;
  if (hours.count < kFewestComparedHours || !CoversTheDaylight(inverter, day)) return std::nullopt;
  const double while_running = shares.empty() ? 1 : QuantileOf(shares, kBetterHours);
  share.score = while_running * (1 - hours.lost_while_stopped / hours.expected);
  return share;
}

// Of two inverters, either may have changed. It may be the other if its best before the run was as
// far below what it can do as this one's share is now: it was repaired, or snow slid off its roof.
bool MayBeARiseOfTheNeighbour(const Inverter& inverter) {
  constexpr std::size_t kDaysInAMonth = 30;
  constexpr double kMarginForWeather = 1.2;
  const ComparedHours& hours = inverter.run.hours;
  if (hours.neighbours != 1) return false;
  const std::size_t start = inverter.low_days.front();
  return std::ranges::any_of(inverter.neighbours, [&](const Inverter* neighbour) {
    double before = 0;
    for (std::size_t day = start - std::min(start, kDaysInAMonth); day < start; ++day) {
      before = std::max(before, neighbour->days[day].peak);
    }
    double can_do = neighbour->usual_peak;
    for (const std::size_t day : inverter.low_days)
      can_do = std::max(can_do, neighbour->days[day].peak);
    return before > 0 && before / can_do < kMarginForWeather * hours.delivered / hours.expected;
  });
}

bool IsCertain(const Inverter& inverter) {
  double lost_days = 0;
  for (const DayShare& day : inverter.run.days) {
    // No weather explains a standstill, so one day of it is enough.
    if (day.hours.lost_while_stopped > (1 - kLowShare) * day.hours.expected) return true;
    lost_days += 1 - day.score;
  }
  return lost_days >= kLeastLostDays && !MayBeARiseOfTheNeighbour(inverter);
}

void AddNormalDay(Inverter& inverter, std::size_t day) {
  inverter.normal_days.push_back(day);
  if (inverter.normal_days.size() > kEarlierDays) inverter.normal_days.pop_front();
}

void EndRun(Inverter& inverter, std::vector<LowRun>& runs) {
  if (IsCertain(inverter)) runs.push_back(std::move(inverter.run));
  inverter.run = {};
  inverter.low_days.clear();
}

void FollowDay(Inverter& inverter, std::size_t day, absl::CivilDay date,
               std::vector<LowRun>& runs) {
  std::optional<DayShare> share = CompareDay(inverter, day);
  if (!share || share->score >= kLowShare) {
    if (share) EndRun(inverter, runs);
    // Days that could not be compared must not push out the standard that a fault is held to.
    if (inverter.low_days.empty()) AddNormalDay(inverter, day);
    return;
  }
  share->day = date;
  inverter.days[day].low.set();
  inverter.low_days.push_back(day);
  inverter.run.days.push_back(*share);
  inverter.run.hours.Add(share->hours);

  // Once it has lasted through some weather, a share that is no fault becomes the new standard.
  constexpr std::size_t kDaysToSettle = 5;
  if (inverter.low_days.size() != kDaysToSettle || IsCertain(inverter)) return;
  inverter.normal_days.assign(inverter.low_days.begin(), inverter.low_days.end());
  for (const std::size_t settled : inverter.low_days) inverter.days[settled].low.reset();
  EndRun(inverter, runs);
}

// Spread over the whole plant, so that a row of inverters with one fault is not its own measure.
void ChooseNeighbours(std::span<Inverter> inverters) {
  const std::size_t others = inverters.size() - 1;
  const std::size_t count = std::min(others, kMostNeighbours);
  for (std::size_t i = 0; i < inverters.size(); ++i) {
    for (std::size_t n = 0; n < count; ++n) {
      inverters[i].neighbours.push_back(
          &inverters[(i + 1 + n * others / count) % inverters.size()]);
    }
  }
}

}  // namespace

void ComparedHours::Add(const ComparedHours& other) {
  count += other.count;
  stopped += other.stopped;
  neighbours = std::max(neighbours, other.neighbours);
  delivered += other.delivered;
  expected += other.expected;
  lost_while_stopped += other.lost_while_stopped;
}

std::vector<std::vector<LowRun>> FindLowRuns(std::span<const YieldLog* const> logs) {
  std::vector<std::vector<LowRun>> runs(logs.size());
  if (logs.size() < 2) return runs;
  std::set<absl::CivilDay> all_dates;
  for (const YieldLog* log : logs) {
    for (const auto& [date, day] : log->days()) all_dates.insert(date);
  }
  while (all_dates.size() > kMostYieldDays) all_dates.erase(all_dates.begin());
  const std::vector<absl::CivilDay> dates(all_dates.begin(), all_dates.end());
  std::vector<Inverter> inverters;
  inverters.reserve(logs.size());
  for (const YieldLog* log : logs) inverters.push_back(InverterOf(*log, dates));
  ChooseNeighbours(inverters);

  for (std::size_t day = 0; day < dates.size(); ++day) {
    for (std::size_t i = 0; i < inverters.size(); ++i) {
      if (inverters[i].days[day].day != nullptr) FollowDay(inverters[i], day, dates[day], runs[i]);
    }
  }
  for (std::size_t i = 0; i < inverters.size(); ++i) {
    inverters[i].run.ongoing = true;
    EndRun(inverters[i], runs[i]);
  }
  return runs;
}

}  // namespace bustap
