#include "apps/report/page.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/summary.h"
#include "apps/report/figures.h"
#include "decoder/formats/timecode.h"
#include "decoder/formats/writer.h"

namespace line21::app {
namespace {

constexpr std::string_view kStyleSheet = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 920px; margin: 24px auto; padding: 0 16px; print-color-adjust: exact; -webkit-print-color-adjust: exact }
h1 { font-size: 24px; margin: 0 0 14px; overflow-wrap: anywhere }
h2 { font-size: 18px; margin: 28px 0 8px; border-bottom: 1px solid #d5dae1; break-after: avoid }
h3 { font-size: 15px; margin: 16px 0 4px; break-after: avoid }
.cards, .pair { display: flex; gap: 12px } .cards > *, .pair > * { flex: 1; min-width: 0 }
.card { border: 1px solid #d5dae1; border-left: 6px solid #8a94a3; border-radius: 4px; padding: 8px 12px }
.card b { display: block; font-size: 20px } .card span, figcaption, footer { color: #566070; font-size: 13px }
.card.yes { border-left-color: #2e8b57 } .card.no { border-left-color: #c0392b } .card.maybe { border-left-color: #d68910 }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 2px 12px 2px 0; border-bottom: 1px solid #eceff3; overflow-wrap: anywhere }
th:first-child, td:first-child { white-space: nowrap } tr, figure, .cards { break-inside: avoid }
.list td:first-child { width: 110px; color: #566070 } .list td + td { white-space: pre-line }
tr.fail { color: #b02a1c; font-weight: 600 } tr.inconclusive { color: #96600b } tr.no_limit, tr.not_measurable { color: #566070 }
u { background: #f9cfc8; text-decoration-color: #b02a1c; white-space: pre }
li.loss { color: #b02a1c }  mark { background: #fdebc8; padding: 0 4px; font-size: 12px }
figure { margin: 12px 0 } footer { margin-top: 28px } li { overflow-wrap: anywhere }
svg { display: block; width: 100%; font-size: 12px; fill: #566070 } polyline, svg path { fill: none }
.middle { text-anchor: middle } .end { text-anchor: end } .small { font-size: 10px } .name { font-weight: 700; fill: #1c2430 }
.grid { stroke: #e6e9ee } .rule { stroke: #1c2430 } .mark { stroke: #8a94a3; stroke-dasharray: 3 3 }
.trace { stroke: #174ea6; stroke-width: 1.3; stroke-linejoin: round } .faint { stroke: #174ea6; opacity: .14 } .eye { stroke: #174ea6; opacity: .16 }
.limit { fill: #2e8b57; opacity: .17 } .good { fill: #5aa87c } .bad { fill: #c0392b } .idle { fill: #c9ced6 } .service { fill: #4a76bd }
@media screen and (max-width: 640px) {
  .cards, .pair { flex-direction: column } ul { padding-left: 20px } .list td:first-child { width: 84px }
  body > figure { overflow-x: auto } body > figure svg { min-width: 760px } figcaption { position: sticky; left: 0 }
  body > figure > figcaption::before { content: "Scroll sideways for the rest. "; font-weight: 600 }
  .measured tr { display: flex; flex-wrap: wrap; border-bottom: 1px solid #eceff3 } .measured td { border: 0 }
  .measured td:first-child { width: 100%; font-weight: 600 } .measured td:last-child { margin-left: auto }
  .measured :is(th, td:empty, td:nth-child(3), td:nth-child(5)) { display: none } .measured td:nth-child(4)::before { content: "limits " }
}
@media print { body { font-size: 12px; margin: 0 } table { font-size: 11px } }
)";
constexpr std::size_t kListedItems = 200;

std::string escaped(std::string_view text) { return decoder::escape_markup(printable(text), true); }

std::string page(const std::string& name, const std::string& body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>Line 21 report: {0}</title><style>{1}</style></head>
<body><h1>Line 21 report: {0}</h1>
{2}<footer>Made by line21 {3} on {4}. Limits are those of ANSI/CTA-608-E, Table 2.</footer></body></html>
)",
                     escaped(name), kStyleSheet, body, LINE21_VERSION, date_now());
}

std::string card(std::string_view mood, std::string_view topic, std::string_view verdict,
                 std::string_view detail) {
  return fmt::format("<div class=\"card {}\"><span>{}</span><b>{}</b><span>{}</span></div>", mood, topic,
                     verdict, escaped(detail));
}

std::string figure(const std::string& svg, std::string_view caption) {
  return fmt::format("<figure>{}<figcaption>{}</figcaption></figure>\n", svg, caption);
}
std::string side_by_side(const std::string& left, const std::string& right) {
  return "<div class=\"pair\">" + left + right + "</div>\n";
}

std::string bullets(const std::vector<std::string>& items) {
  std::string out;
  for (std::size_t i = 0; i < std::min(items.size(), kListedItems); ++i)
    out += "<li>" + escaped(items[i]) + "</li>\n";
  if (items.size() > kListedItems) out += fmt::format("<li>and {} more</li>", items.size() - kListedItems);
  return out.empty() ? out : "<ul>" + out + "</ul>\n";
}

std::string notice_list(const Notices& notices, const Voice& voice) {
  std::string out;
  for (const Notice& notice : notices) {
    out += fmt::format("<li class=\"{}\" title=\"{}\">{}</li>\n", kind_of(notice).loss ? "loss" : "",
                       kind_of(notice).name, escaped(message_of(notice, voice)));
  }
  return out.empty() ? out : "<ul>" + out + "</ul>\n";
}

std::string list_row(std::string_view label, const std::string& markup) {
  return fmt::format("<tr><td>{}<td>{}\n", label, markup);
}
std::string list_table(const std::string& rows) { return "<table class=\"list\">" + rows + "</table>\n"; }

std::string waveform_card(const std::optional<dsp::CheckResult>& check) {
  if (!check || check->fields.empty())
    return card("", "Table 2", "not measured",
                check ? "there is no waveform to measure" : "the input holds byte pairs only");

  constexpr std::array kMoods = {"yes", "maybe", "no"};
  return card(kMoods[static_cast<std::size_t>(check->verdict)],
              fmt::format("Table 2, {} limits", name_of(check->profile)), verdict_name(check->verdict),
              fmt::format("{}", fmt::join(describe_verdict(*check), " ")));
}

std::string verdicts(const Result& result, const std::optional<dsp::CheckResult>& check) {
  const Reception& reception = result.reception;
  const std::string signal =
      result.has_signal()
          ? card(100 * reception.parity_errors > reception.pairs() ? "maybe" : "yes", "Line 21 signal",
                 "found",
                 describe_services(result.tally) + "; " + counted(reception.parity_errors, "parity error"))
          : card("no", "Line 21 signal", "none",
                 "no line from 18 to 24 of either field has a clock run-in and start bits");
  const std::string_view settled = result.order == decoder::Order::normal ? "yes" : "";
  const std::string order = card(result.reversed() ? "no" : settled, "Field order", name_of(result.order),
                                 result.spans.size() == 1 ? describe(result.spans[0].evidence)
                                                          : counted(std::ssize(result.spans), "span"));
  return "<div class=\"cards\">" + signal + waveform_card(check) + order + "</div>\n";
}

std::string measurements(const dsp::CheckResult& check) {
  std::string out;
  for (const dsp::FieldCheck& field : check.fields) {
    out += fmt::format("<h3>Field {}, {} measured</h3><table class=\"measured\"><tr><th>{}\n", field.field,
                       counted(field.lines, "line"), fmt::join(measurement_headings(), "<th>"));
    for (const dsp::Measurement& each : field.measurements) {
      out += fmt::format("<tr class=\"{}\"><td>{}\n", verdict_name(each.verdict),
                         fmt::join(describe(each, check.profile), "<td>"));
    }
    out += "</table>\n" + bullets(describe_failures(field));
  }
  return out;
}

std::string rules_section(const LintResult& lint, const Result& result, const Voice& voice) {
  const bool left_reversed =
      std::ranges::count(result.notices, NoticeCode::fields_reversed, &Notice::code) > 0;
  std::vector<std::string> items;
  for (const decoder::Finding& each : lint.findings) {
    items.push_back(fmt::format("{} ({}), field {}, {}: {}", name_of(each.rule.severity), each.rule.clause,
                                each.field, describe_occasions(each), each.message));
  }
  return "<h2>The sender's rules</h2>\n<p>In the bytes: " + escaped(describe_findings(lint)) +
         (left_reversed
              ? escaped(voice.say(
                    ". Reversed fields cause such findings; {--fields auto} leaves only the sender's"))
              : "") +
         ".</p>\n" + bullets(items);
}

std::string waveform_section(const Exhibits& exhibits, const dsp::CheckResult& check, const Voice& voice) {
  const auto& traces = exhibits.traces.items;
  if (!traces.empty()) {
    return "<h2>Waveform</h2>\n" +
           figure(waveform_figure(traces, check),
                  "One line, with others from across the capture behind it. Green marks the limits for the "
                  "levels and for A.") +
           side_by_side(
               figure(eye_figure(traces), "Eye diagram. The more open the middle, the surer the bits."),
               figure(spectrum_figure(traces, true), "Spectrum of the caption line.")) +
           (std::ranges::any_of(traces, &DrawnLine::noisy)
                ? "<p>Noisy lines are drawn smoothed over 0.8 µs.</p>"
                : "") +
           bullets(describe_caveats(check, voice));
  }
  const auto& lines = exhibits.bare_lines.items;
  if (lines.empty()) return "";
  return "<h2>What line 21 holds</h2>\n" +
         figure(bare_figure(lines, "microseconds"),
                "Lines 21 and 284 from across the capture. Captions would show as seven cycles of a sine "
                "from 10 to 24 µs, then square bits.") +
         side_by_side(figure(spectrum_figure(lines, true),
                             "Their spectrum. Captions would show a peak at the run-in's 0.503 MHz."),
                      "<div></div>");
}

std::string blanking_section(const Exhibits& exhibits) {
  std::array<std::string, 2> figures;
  for (std::size_t side = 0; side < 2; ++side) {
    if (!exhibits.blanking[side].empty())
      figures[side] = figure(blanking_figure(exhibits.blanking[side]),
                             fmt::format("Field {} of frame {}.", side + 1, exhibits.blanking_frame));
  }
  return figures[0].empty() && figures[1].empty()
             ? ""
             : "<h2>Blanking interval</h2>\n" + side_by_side(figures[0], figures[1]);
}

std::string timeline_section(const Exhibits& exhibits, const Result& result) {
  if (exhibits.timeline.empty()) return "";
  std::vector<std::string> items;
  for (const decoder::OrderSpan& span : result.spans) {
    if (result.spans.size() > 1)
      items.push_back(fmt::format("{}: {}; {}", frame_range(span.first_frame, span.last_frame),
                                  name_of(span.order), describe(span.evidence)));
  }
  std::ranges::copy(describe_by_kind(result.faults.faults()), std::back_inserter(items));
  return "<h2>Timeline</h2>\n" +
         figure(timeline_figure(exhibits, result),
                "Field order is green where normal, red where reversed and grey where undetermined.") +
         bullets(items);
}

std::string least_sure_section(const Exhibits& exhibits, const decoder::Tally& tally) {
  if (exhibits.least_sure.empty()) return "";
  std::string rows = "<tr><th>Time<th>Channel<th>Sure<th>Text\n";
  for (const Utterance& each : exhibits.least_sure) {
    rows += list_row(
        decoder::clock_time(each.frame),
        fmt::format("{}<td>{:.0f} %<td>{}", name_of(each.service), 100 * each.confidence, each.markup));
  }
  const std::string which = tally.worth_a_look > std::ssize(exhibits.least_sure)
                                ? fmt::format("These are the {} least sure. ", exhibits.least_sure.size())
                                : "";
  return fmt::format(
      "<h2>Captions worth a look</h2>\n<p>{} may be wrong, by one chance in ten or more. {}A <u>marked</u> "
      "character is in doubt, or lies beside a loss.</p>\n{}",
      counted(tally.worth_a_look, "caption"), which, list_table(rows));
}

std::string content_sections(const Exhibits& exhibits) {
  const auto remainder = [](std::int64_t count) {
    return count > 0 ? fmt::format("<p>{} more are left out here; decoding gives them all.</p>\n", count)
                     : "";
  };
  std::string rows;
  for (const auto& [frame, text] : exhibits.announcements)
    rows += list_row(decoder::clock_time(frame), escaped(text));
  std::string out;
  const std::string announcements = rows.empty() ? ""
                                                 : "<h2>XDS and URLs</h2>\n" + list_table(rows) +
                                                       remainder(exhibits.unlisted_announcements);
  for (std::size_t i = 0; i < decoder::kServiceNames.size(); ++i) {
    rows.clear();
    for (const Utterance& utterance : exhibits.utterances) {
      if (index_of(utterance.service) == i)
        rows += list_row(decoder::clock_time(utterance.frame),
                         utterance.markup + (utterance.doubtful ? " <mark>doubtful</mark>" : ""));
    }
    if (!rows.empty())
      out += fmt::format("<h2>{}, {}</h2>\n{}", i < 4 ? "Captions" : "Text", decoder::kServiceNames[i],
                         list_table(rows));
  }
  return out + remainder(exhibits.unlisted_utterances) + announcements;
}

}  // namespace

std::string report_page(const std::string& name, const Result& result, const Exhibits& exhibits,
                        const Topics& record, const Voice& voice) {
  const std::optional<dsp::CheckResult>& check = result.table_2;
  std::string rows;
  const Topics all = topics(result);
  for (const auto& [label, value] : std::span(all).first(std::min(all.size(), kListedItems)))
    rows += list_row(label, escaped(value));
  if (all.size() > kListedItems)
    rows += list_row("", escaped(voice.say("and more; {line21 info} lists them")));
  std::string body = verdicts(result, check) + notice_list(result.notices, voice) + "<h2>The capture</h2>\n" +
                     list_table(rows);
  if (!exhibits.utterances.empty())
    body +=
        "<p>The captions come first. <a href=\"#signal\">Skip to the signal and its measurements</a>.</p>\n";
  body +=
      least_sure_section(exhibits, result.tally) + content_sections(exhibits) + "<div id=\"signal\"></div>\n";
  if (const auto& fm = result.info.fm) {
    body += "<h2>FM</h2>\n" +
            side_by_side(
                figure(rf_spectrum_figure(*fm, result.info.sample_rate_hz),
                       "The RF where the video begins. Green is the band that line 21 was read through."),
                figure(envelope_figure(exhibits, result),
                       "The carrier's strength at line 21. A fall shows wear, clogging or mistracking."));
  }
  if (check) body += waveform_section(exhibits, *check, voice);
  body += blanking_section(exhibits) + timeline_section(exhibits, result);
  if (check && !check->fields.empty())
    body += "<h2>Measurements</h2>\n<p>Uncertainties are three standard errors.</p>" + measurements(*check);
  if (result.has_signal()) body += rules_section(*result.lint, result, voice);
  rows.clear();
  for (const auto& [label, value] : record) rows += list_row(label, escaped(value));
  return page(name, body +
                        "<h2>Checksums</h2>\n<p>Outputs are as decoding writes them with "
                        "the same options.</p>" +
                        list_table(rows));
}

std::string refusal_page(const std::string& name, const dsp::NoVideo& refusal, const Voice& voice) {
  std::string body =
      "<div class=\"cards\">" + card("no", "Line 21 signal", "none", message_of(refusal, voice)) + "</div>\n";
  if (refusal.excerpt().size() >= 64) {
    std::vector<DrawnLine> excerpt = {{refusal.excerpt(), {1, 0, 0, 1}}};
    const std::string spectrum = figure(spectrum_figure(excerpt, false),
                                        "Its spectrum. Video has most of its power at the lowest "
                                        "frequencies; FM from a tape or disc has a hump.");
    excerpt[0].samples.resize(std::min<std::size_t>(excerpt[0].samples.size(), 8000));
    body += "<h2>What the file holds</h2>\n" +
            figure(bare_figure(excerpt, "samples"),
                   "A stretch of the file. Video would show a sync pulse below all else every 400 to 4,000 "
                   "samples.") +
            side_by_side(spectrum, "<div></div>");
  }
  return page(name, body);
}

}  // namespace line21::app
