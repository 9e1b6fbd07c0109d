// What a video file has: its programmes, where their time begins, and which of them carry caption data.
#pragma once

#include <map>
#include <vector>

#include "apps/video_helper/carriers.h"

namespace line21::video {

struct VideoProgramme {
  int number = 0;
  int video = -1;          ///< Its streams.
  int carrier = -1;        ///< The one that has caption data, if any.
  int sampled_lines = -1;  ///< An MXF VBI track that has line 21, if any.
  std::string carriage;
  bool has_data = false;  ///< More than nulls.
  bool has_708 = false;
  double zero_s = 0;
  double rate = 0;  ///< Pictures a second.
};

class ProgrammeFinder {
 public:
  /// Reads the first seconds. With a `number`, it reads on to that programme, and only its captions are
  /// looked for.
  ProgrammeFinder(Demuxer& demuxer, int number);
  /// Reads on until there is caption data, or to the end.
  void read_on();

  [[nodiscard]] std::vector<VideoProgramme> programmes() const;
  /// The one asked for, or else the first with captions.
  [[nodiscard]] VideoProgramme choice() const;
  /// A track that may hold captions in a form that is not read; empty if none.
  [[nodiscard]] std::string unread_track() const;
  [[nodiscard]] std::string timecode() const;

 private:
  struct StreamNotes {
    CaptionDataReader reader;
    std::vector<double> times_s;  ///< Of its first packets.
    std::int64_t packets = 0;
    std::string_view carriage;  ///< Empty until it has had a pair.
    int data_pairs = 0;
    bool has_708 = false;
    bool has_line_21 = false;       ///< As samples.
    bool has_unread_items = false;  ///< MXF items in a coding that is not read.
  };

  bool read_packet();
  [[nodiscard]] bool can_carry() const;
  [[nodiscard]] VideoProgramme describe(int number, const std::vector<int>& streams) const;

  Demuxer& demuxer_;
  int number_;
  std::map<int, StreamNotes> notes_;
};

}  // namespace line21::video
