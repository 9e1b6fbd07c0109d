// What a video file has: its programmes, where their time begins, and which of them carry caption data.
#pragma once

#include <map>
#include <vector>

#include "apps/video_helper/pair_reader.h"

namespace line21::video {

struct VideoProgramme {
  int number = 0;
  int video = -1;    ///< Its streams.
  int carrier = -1;  ///< The one that has caption data, if any.
  std::string carriage;
  bool has_data = false;  ///< More than nulls.
  double zero_s = 0;
  double rate = 0;  ///< Pictures a second.
};

class ProgrammeFinder {
 public:
  /// Reads the first seconds. With a `number`, only that programme's captions are looked for.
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
    std::optional<decoder::UserDataReader> reader;
    std::vector<double> times_s;  ///< Of its first packets.
    std::int64_t packets = 0;
    bool has_pairs = false;
    int data_pairs = 0;
  };

  bool read_packet();
  [[nodiscard]] VideoProgramme describe(int number, const std::vector<int>& streams) const;

  Demuxer& demuxer_;
  int number_;
  std::map<int, StreamNotes> notes_;
};

}  // namespace line21::video
