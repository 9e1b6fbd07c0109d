// A small SVG chart in data coordinates. Colours and strokes come from the page's style sheet, by class.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace line21::app {

struct Axis {
  double from = 0;
  double to = 1;
  std::string label;
};

struct Point {
  double x = 0;
  double y = 0;
};

class Plot {
 public:
  /// `width` and `height` are the whole picture's, in its own units. An axis with no label gets no scale.
  Plot(std::string_view title, int width, int height, Axis x, Axis y, int left_margin = 46);

  void path(std::span<const Point> points, std::string_view style);
  void box(Point corner, Point opposite, std::string_view style);
  void text(Point at, std::string_view words, std::string_view style);
  /// A dimension line between two times, with its name above.
  void dimension(double from, double to, double y, std::string_view name);
  /// A grey picture of `columns` bytes a row, top row first.
  void image(Point corner, Point opposite, std::span<const unsigned char> pixels, std::size_t columns);

  [[nodiscard]] std::string svg() const { return body_ + "</svg>\n"; }

 private:
  [[nodiscard]] Point place(Point data) const;
  [[nodiscard]] std::string rectangle(Point corner, Point opposite) const;
  void draw_scales();

  Axis x_;
  Axis y_;
  double left_;
  double right_;
  double top_ = 8;
  double bottom_;
  std::string body_;
};

}  // namespace line21::app
