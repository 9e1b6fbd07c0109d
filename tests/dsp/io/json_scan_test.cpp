#include "dsp/io/json_scan.h"

#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("NaN and Infinity cost only themselves, wherever a block of the file ends", "[capture]") {
  const std::string rest = R"({"a": NaN, "b": [-Infinity, -2e-1, nan], "c\\": "NaN \" inf", "d": true})";
  constexpr std::size_t kBlockBytes = 1 << 15;
  for (std::size_t before = 0; before <= rest.size(); ++before) {
    MemoryFile file(std::string(kBlockBytes - before, ' ') + rest);
    std::string seen;
    const auto error = dsp::scan_json(file, "a", [&](const dsp::JsonValue& value) {
      if (value.kind != dsp::JsonValue::Kind::object_end)
        seen += fmt::format("{}={}{};", value.path, value.number, value.text);
    });
    INFO(before);
    CHECK(!error);
    CHECK(seen == R"(/b=-0.2;/c\=0NaN " inf;/d=1;)");
  }
  MemoryFile broken(R"({"a": nano})");
  CHECK(dsp::scan_json(broken, "a", [](const dsp::JsonValue& /*value*/) {}));
}

}  // namespace line21::test
