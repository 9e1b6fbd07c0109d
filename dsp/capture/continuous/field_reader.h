// Turns one signal into numbered fields of lines: the tracker times each, the sequencer numbers it, and its
// lines are cut and cleared of echoes.
//
// There is one short cut. A block is the `reach_fields` after a steady field. If vertical sync is found just
// where the block should end, the reader goes on from its first field and that one alone, whatever lay
// between. It does so also when it has read every field on the way. So a block can be left to another thread,
// or passed over unread, and nothing after it changes.
#pragma once

#include "dsp/capture/continuous/echoes.h"
#include "dsp/capture/continuous/video_signal.h"
#include "dsp/capture/field_sequencer.h"
#include "dsp/sync/field_tracker.h"

namespace line21::dsp {

class FieldReader {
 public:
  /// There is no video before sample `earliest`.
  FieldReader(const Signal& signal, double earliest, const FieldRequest& request);

  /// Gives the next field, or false at the end. No index is left out: where there was no video it has no
  /// lines. `after_each` is called for each field that has to be looked at first.
  template <typename AfterEach>
  bool read(Field& field, AfterEach after_each) {
    while (!take(field)) {
      if (!advance()) return false;
      after_each();
    }
    return true;
  }
  [[nodiscard]] std::int64_t due_index() const { return queue_.due_index; }
  [[nodiscard]] std::int64_t next_index() const { return queue_.next_index; }

  /// The index of the last field of the block in hand, if sync is found there.
  std::optional<std::int64_t> bracketed();
  /// For a block that is bracketed: adds the rest of its fields to a batch, on any thread.
  [[nodiscard]] std::function<void(FieldBatch&)> block_reader() const;
  /// Goes on after such a block.
  void skip_block();

  /// For the `after_each` of `read`. If it is time to look for another signal, gives the sample at which to.
  std::optional<double> check_for_loss();
  /// Goes on with `signal`, as far back as the fields are not settled. A sample of the old is `scale` of its.
  void change_signal(const Signal& signal, double scale);

  [[nodiscard]] double field_samples() const { return tracking_.sequencer.field_samples(); }
  [[nodiscard]] const std::vector<Echo>& echoes() const { return tracking_.echoes.found(); }

 private:
  /// All that has been learnt.
  struct Tracking {
    FieldTracker tracker;
    FieldSequencer sequencer;
    EchoFinder echoes;
  };
  struct Block {
    Tracking tracking;  ///< At the field before it, or at its last once that is found.
    std::int64_t last_index = 0;
    double last_sample = 0;  ///< Where that field's broad pulses are due.
    std::optional<bool> bracketed;
  };

  /// The fields that have not been handed on.
  struct Queue {
    std::int64_t next_index = 0;
    std::int64_t settled_index = 0;  ///< Those before it may be handed on.
    std::int64_t due_index = 0;      ///< One past the last that was due.
    Field found;                     ///< The last with sync,
    bool has_found = false;          ///< until it is handed on.
    std::vector<Field> blind;        ///< They stand unless a field with sync claims their numbers.
    Notes gap_notes = kNoSync;       ///< For numbers that have no field.
  };

  FieldReader(const FieldReader& other, std::shared_ptr<Video> video);
  Tracking start_tracking(const Signal& signal, double earliest);
  /// Gives the next field, if it is settled.
  bool take(Field& field);
  /// Looks at one more field. False at the end, after which the rest are settled.
  bool advance();
  std::optional<TrackedField> track_next();
  void open_block();
  [[nodiscard]] bool reaches_block_end(const FieldTiming& timing) const;
  [[nodiscard]] bool reaches_block_end(std::int64_t index) const;
  bool close_block();
  void leave_block();
  void queue_synced(const TrackedField& tracked, const FieldNumber& number);
  void queue_unsynced(const FieldTiming& timing, std::int64_t index);
  void cut(const TrackedField& tracked, Field& field);

  std::shared_ptr<Video> video_;
  double rate_hz_;
  FieldRequest request_;
  int reach_fields_;
  Windows windows_;
  Tracking tracking_;
  std::optional<Block> block_;
  bool steady_ = false;   ///< The last field was measured, and followed on from the one before.
  bool foreign_ = false;  ///< The last field was of another signal.
  bool ended_ = false;
  bool checked_at_end_ = false;
  double next_check_sample_ = 0;
  Queue queue_;
};

}  // namespace line21::dsp
