#include "apps/report/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "decoder/formats/writer.h"

namespace line21::app {
namespace {

/// Round values along the axis, about `count` of them.
std::vector<double> ticks(const Axis& axis, double count) {
  const double rough = (axis.to - axis.from) / count;
  if (axis.label.empty() || !(rough > 0)) return {};
  double step = std::pow(10, std::floor(std::log10(rough)));
  for (const double factor : {2.0, 2.5, 2.0}) step *= step < 0.8 * rough ? factor : 1;
  std::vector<double> values;
  for (auto i = std::llround(std::ceil(axis.from / step)); static_cast<double>(i) * step <= axis.to; ++i)
    values.push_back(static_cast<double>(i) * step);
  return values;
}

/// An 8-bit BMP, which needs no compressor.
std::string bitmap(std::span<const unsigned char> pixels, std::size_t columns) {
  const std::size_t rows = pixels.size() / columns;
  const std::size_t stride = (columns + 3) / 4 * 4;
  constexpr std::size_t kHeader = 14 + 40 + 1024;
  std::string out = "BM";
  const auto words = [&](std::initializer_list<std::size_t> values) {
    for (const std::size_t value : values) {
      for (unsigned shift = 0; shift < 32; shift += 8) out += static_cast<char>(value >> shift);
    }
  };
  words({kHeader + stride * rows, 0, kHeader, 40, columns, rows, 0x80001, 0, 0, 0, 0, 256, 0});
  for (std::size_t grey = 0; grey < 256; ++grey) words({grey * 0x10101});
  for (std::size_t row = rows; row-- > 0;) {
    out.append(reinterpret_cast<const char*>(&pixels[row * columns]), columns).append(stride - columns, '\0');
  }
  return out;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string out;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    unsigned group = 0;
    for (std::size_t i = 0; i < count; ++i)
      group |= static_cast<unsigned>(static_cast<unsigned char>(bytes[at + i])) << (16 - 8 * i);
    for (std::size_t i = 0; i < 4; ++i) out += i <= count ? kDigits[group >> (18 - 6 * i) & 63U] : '=';
  }
  return out;
}

}  // namespace

Plot::Plot(std::string_view title, int width, int height, Axis x, Axis y, int left_margin)
    : x_(std::move(x)),
      y_(std::move(y)),
      left_(left_margin),
      right_(width - 18),
      bottom_(height - (x_.label.empty() ? 4 : 36)) {
  body_ = fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">)", width, height,
                      decoder::escape_markup(title, true));
  draw_scales();
}

Point Plot::place(Point data) const {
  return {left_ + (right_ - left_) * std::clamp((data.x - x_.from) / (x_.to - x_.from), -0.5, 1.5),
          bottom_ - (bottom_ - top_) * std::clamp((data.y - y_.from) / (y_.to - y_.from), 0.0, 1.0)};
}

void Plot::draw_scales() {
  for (const double x : ticks(x_, (right_ - left_) / 70)) {
    body_ += fmt::format(
        R"(<path class="grid" d="M{0:.1f} {1}V{2}"/><text class="middle" x="{0:.1f}" y="{3}">{4:g}</text>)",
        place({x, 0}).x, top_, bottom_, bottom_ + 15, x);
  }
  for (const double y : ticks(y_, (bottom_ - top_) / 40)) {
    body_ += fmt::format(
        R"(<path class="grid" d="M{1} {0:.1f}H{2}"/><text class="end" x="{3}" y="{0:.1f}" dy="4">{4:g}</text>)",
        place({0, y}).y, left_, right_, left_ - 5, y);
  }
  body_ += fmt::format(
      R"svg(<text class="middle" x="{}" y="{}">{}</text><text class="middle" transform="translate(11 {}) rotate(-90)">{}</text>)svg",
      (left_ + right_) / 2, bottom_ + 31, x_.label, (top_ + bottom_) / 2, y_.label);
}

void Plot::path(std::span<const Point> points, std::string_view style) {
  body_ += fmt::format(R"(<polyline class="{}" points=")", style);
  for (const Point& point : points) {
    if (point.x >= x_.from && point.x <= x_.to)
      body_ += fmt::format("{:.1f},{:.1f} ", place(point).x, place(point).y);
  }
  body_ += "\"/>";
}

std::string Plot::rectangle(Point corner, Point opposite) const {
  const Point a = place(corner);
  const Point b = place(opposite);
  return fmt::format(R"(x="{:.1f}" y="{:.1f}" width="{:.2f}" height="{:.1f}")", std::min(a.x, b.x),
                     std::min(a.y, b.y), std::abs(a.x - b.x), std::abs(a.y - b.y));
}

void Plot::box(Point corner, Point opposite, std::string_view style) {
  body_ += fmt::format(R"(<rect class="{}" {}/>)", style, rectangle(corner, opposite));
}

void Plot::text(Point at, std::string_view words, std::string_view style) {
  body_ += fmt::format(R"(<text class="{}" x="{:.1f}" y="{:.1f}" dy="4">{}</text>)", style, place(at).x,
                       place(at).y, decoder::escape_markup(words));
}

void Plot::dimension(double from, double to, double y, std::string_view name) {
  const Point a = place({from, y});
  const Point b = place({to, y});
  body_ +=
      fmt::format(R"(<path class="rule" d="M{0:.1f} {2:.1f}H{1:.1f}M{0:.1f} {3:.1f}v10M{1:.1f} {3:.1f}v10"/>)"
                  R"(<text class="middle name" x="{4:.1f}" y="{3:.1f}">{5}</text>)",
                  a.x, b.x, a.y, a.y - 5, (a.x + b.x) / 2, name);
}

void Plot::image(Point corner, Point opposite, std::span<const unsigned char> pixels, std::size_t columns) {
  body_ += fmt::format(R"(<image {} preserveAspectRatio="none" href="data:image/bmp;base64,{}"/>)",
                       rectangle(corner, opposite), base64(bitmap(pixels, columns)));
}

}  // namespace line21::app
