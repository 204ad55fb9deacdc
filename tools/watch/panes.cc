#include "tools/watch/panes.h"

#include <algorithm>
#include <iterator>

#include "base/text_buffer.h"

namespace bustap::watch {

Window::Window(std::size_t rows_in_all, std::size_t height, std::size_t scroll)
    : total(rows_in_all), count(std::min(total, height)), first(std::min(scroll, total - count)) {}

std::string Window::Position() const {
  if (count == total || count == 0) return "";
  return Words(first + 1, '-', first + count, " of ", total);
}

void Extend(Lines& rows, Lines more) { std::ranges::move(more, std::back_inserter(rows)); }

Line Rule(const Line& title, std::string_view hint, std::size_t width) {
  Line end;
  if (!hint.empty() && DisplayWidth(hint) < width / 2)
    end.Add(Words(' ', hint, ' '), Style::kFaint);
  end.Add("─", Style::kFaint);
  Line rule("─ ", Style::kFaint);
  rule.Add(title).ClipTo(Remaining(width, end.width() + 2)).Add(" ");
  std::string stroke;
  for (std::size_t used = rule.width() + end.width(); used < width; ++used) stroke += "─";
  return rule.Add(stroke, Style::kFaint).Add(end);
}

std::string RateText(double per_second) {
  constexpr double kLeastPerSecond = 0.2;
  const bool by_minute = per_second > 0 && per_second < kLeastPerSecond;
  const double rate = by_minute ? per_second * 60 : per_second;
  return Words(Decimal{rate, rate > 0 && rate < 9.95 ? 1 : 0}, by_minute ? "/min" : "/s");
}

}  // namespace bustap::watch
