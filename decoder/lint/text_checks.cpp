// URLs, articles, and the room that Text takes.

#include <fmt/format.h>

#include <utility>

#include "decoder/characters.h"
#include "decoder/lint/step.h"
#include "decoder/text/url.h"

namespace line21::decoder {
namespace {

class UrlCheck : public Check {
  static constexpr Rule kRestart{"url_restarted", "7.10", Severity::error};
  static constexpr Rule kCharacter{"url_character", "7.11", Severity::error};
  static constexpr Rule kChecksum{"url_checksum", "7.12", Severity::error};
  static constexpr Rule kUnnamed{"url_attribute", "7.12", Severity::error};
  static constexpr Rule kEscape{"url_escape", "7.13", Severity::error};
  /// A URL is known for one only at the colon after its scheme, so its start lies this far back.
  static constexpr std::int64_t kSchemeFrames = 4;

  /// Whether it stops at the end of its address or of an attribute.
  static bool is_closed(std::string_view raw) { return raw.ends_with(']') || raw.ends_with('>'); }

  void take(const Step& step) override {
    for (const Url& url : step.urls) judge(step, url);
    if (step.routing.service != Service::t2) return;
    const bool ended_url = !step.urls.empty() && is_closed(step.urls[0].raw);
    if (step.is(Command::tr) && step.before->in_url && !ended_url) {
      step.blame(kRestart, since_, "TR comes in the middle of a URL, and ends it; RTD should resume one");
    }
    const bool block =
        step.characters() > 0 && (step.first == kSolidBlockCode || step.second == kSolidBlockCode);
    if (step.before->in_url && (block || step.is_coded_character())) {
      step.blame(
          kCharacter, since_,
          fmt::format("{} comes within a URL; only 20 to 7E should, with others as % escapes", step.sent()));
    }
    if (!step.after->in_url && !step.before->in_url) since_ = step.frame - kSchemeFrames;
  }

  void judge(const Step& step, const Url& url) {
    // One that has come whole, at another length, has since lost or gained a pair on the way.
    if (url.checksum_ok) sound_ = url;
    if (!url.checksum_ok && url.url == sound_.url && url.raw.size() != sound_.raw.size())
      return step.log.excuse();
    const std::string_view raw = url.raw;
    const std::size_t last = raw.rfind('[');
    const bool summed = last != std::string_view::npos && raw.ends_with(']') &&
                        url_checksum_in(raw.substr(last + 1, raw.size() - last - 2));
    const std::string_view body = summed ? raw.substr(0, last) : raw;
    if (!url.checksum_ok && is_closed(raw)) {
      step.blame(kChecksum, since_,
                 fmt::format("{} has {} checksum; it should end [{:04X}]", raw, summed ? "the wrong" : "no",
                             url_checksum(body)));
    }
    check_attributes(step, raw, body);
  }

  /// `body` is `raw` without its checksum.
  void check_attributes(const Step& step, std::string_view raw, std::string_view body) const {
    bool bare = has_stray_percent(body);
    for (std::size_t at = body.find('>') + 1, end = 0; (end = body.find(']', at)) != std::string_view::npos;
         at = end + 1) {
      const std::string_view group = body.substr(at + 1, end - at - 1);
      bare = bare || group.find('[') != std::string_view::npos;
      if (group.find(':') == std::string_view::npos)
        step.blame(kUnnamed, since_,
                   fmt::format("[{0}] has no attribute name; it should be [type:{0}]", group));
    }
    if (bare)
      step.blame(kEscape, since_,
                 fmt::format("{} has a bare % or bracket; it should be % and two hexadecimal digits", raw));
  }

  std::int64_t since_ = -1;
  Url sound_;
};

class ArticleCheck : public Check {
  static constexpr Rule kLongName{"article_name", "G.2.2", Severity::error};
  static constexpr Rule kUnended{"article_end", "G.2.2", Severity::error};

  struct State {
    std::optional<std::int64_t> open_since;
    std::optional<int> name_length;
  };

  void take(const Step& step) override {
    if (!step.routing.service || step.captions()) return;
    State& state = states_[channel_of(*step.routing.service)];
    const int marker = step.is(Code::Kind::marker) ? step.code->number : 0;
    if (marker == kArticleNameStart && state.open_since) {
      step.blame(kUnended, *state.open_since,
                 fmt::format("an article begins on {} before the last has ended; AE should end each",
                             step.service()));
    }
    if (marker == kArticleNameStart) state = {step.frame, 0};
    if (marker == kArticleEnd) state = {};
    if (marker >= kArticleNameEnd || step.is(Command::tr)) state.name_length.reset();
    if (!state.name_length) return;
    *state.name_length += step.is(Code::Kind::character) ? 1 : step.characters();
    if (*state.name_length > kColumns) {
      step.blame(kLongName, state.open_since.value_or(-1),
                 fmt::format("an article's name on {} runs past 32 characters; ANE should have ended it",
                             step.service()));
      state.name_length.reset();
    }
  }

  std::array<State, 2> states_;
};

class ShareCheck : public Check {
  static constexpr Rule kUrlShare{"url_share", "7.14", Severity::warning};
  static constexpr Rule kTextShare{"text_share", "E.3", Severity::warning};
  static constexpr Rule kTextBurst{"text_burst", "E.7.2", Severity::warning};
  /// The standard names no period. This one holds several of the longest URLs.
  static constexpr int kWindowFrames = 900;
  static constexpr int kBurstPairs = 20;  ///< The 40 bytes of E.7.2.

  void take(const Step& step) override {
    const bool text = step.routing.service && !step.captions();
    burst_ = text ? burst_ + 1 : 0;
    if (step.pair.field == 2 && burst_ == kBurstPairs + 1) {
      step.blame(
          kTextBurst, step.frame - kBurstPairs,
          fmt::format("{} runs on past 40 bytes; it should break there to let XDS in", step.service()));
    }
    counts_.text += text ? 1 : 0;
    counts_.captions += step.captions() ? 1 : 0;
    counts_.urls += text && step.before->in_url ? 1 : 0;
    if (++counts_.frames < kWindowFrames) return;
    const auto [frames, texts, captions, urls] = std::exchange(counts_, {});
    if (4 * urls > frames) {
      step.blame(kUrlShare, step.frame,
                 fmt::format("URLs took {} % of field 1 in the last 30 s; they should keep to 25 %",
                             100 * urls / frames));
    }
    if (step.pair.field == 2 && 2 * texts > frames - captions) {
      step.blame(
          kTextShare, step.frame,
          fmt::format("Text took {} % of what captions left in the last 30 s; it should leave half for XDS",
                      100 * texts / (frames - captions)));
    }
  }

  struct Counts {
    int frames = 0;
    int text = 0;
    int captions = 0;
    int urls = 0;
  };
  Counts counts_;
  std::int64_t burst_ = 0;
};

}  // namespace

void add_text_checks(Checks& checks) {
  checks.push_back(std::make_unique<UrlCheck>());
  checks.push_back(std::make_unique<ArticleCheck>());
  checks.push_back(std::make_unique<ShareCheck>());
}

}  // namespace line21::decoder
