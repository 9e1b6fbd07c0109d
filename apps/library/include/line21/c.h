/* line21's C interface (C99): a software receiver for NTSC line 21 (CEA-608).
 *
 * A job is one command of the line21 program, with the program's options and its answers:
 *
 *   new -> set options -> add inputs, and run    -> take the results -> free
 *                         or push, and finish
 *
 * Jobs share nothing. One job is for one thread at a time, but for the functions marked "any thread". Strings
 * are UTF-8, and those that a job gives are its own. There are no callbacks, and nothing is printed.
 * Advice in messages writes a command as fields(), and an option as lines='21,284'.
 */
#ifndef LINE21_C_H
#define LINE21_C_H

/* NOLINTBEGIN(modernize-*): this is C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Such as "1.3.0". */
const char* line21_version(void);

/* Later releases may add to these. */
typedef enum line21_status {
  LINE21_OK = 0,
  LINE21_BAD_OPTION,  /* An option is unknown or missing, has a wrong value, or does not fit the rest. */
  LINE21_CANNOT_READ, /* If the input failed part-way, what came before can still be taken. */
  LINE21_CANNOT_WRITE,
  LINE21_BAD_INPUT,            /* It is empty or malformed. */
  LINE21_PAST_LIMIT,           /* It is past one of the limits that the manual states. */
  LINE21_WRONG_KIND,           /* It is something else: sound, 625-line video, subtitles. */
  LINE21_NO_SIGNAL,            /* It was read, and has no video. */
  LINE21_DIFFERENT_PROGRAMMES, /* The inputs of a merge do not match. */
  LINE21_INTERRUPTED,          /* By line21_job_stop. What came before can still be taken. */
  LINE21_MISUSE,               /* A null argument, or a call out of turn. */
  LINE21_FAILED                /* Anything else, such as a want of memory. */
} line21_status;

/* Such as "bad_option". */
const char* line21_status_name(line21_status status);

enum { LINE21_PAIR_OK, LINE21_PAIR_PARITY, LINE21_PAIR_REPAIRED, LINE21_PAIR_ABSENT };

/* The bits of `notes`, which are those of a pairs table. */
enum {
  LINE21_NOTE_NO_SYNC = 1,
  LINE21_NOTE_SYNC_BREAK = 2,
  LINE21_NOTE_REPEATED = 4,
  LINE21_NOTE_DROPPED = 8,
  LINE21_NOTE_DROPOUT = 16,
  LINE21_NOTE_NOT_CAPTURED = 32,
  LINE21_NOTE_INFERRED = 64,
  LINE21_NOTE_DISPUTED = 128,
  LINE21_NOTE_NOT_INTERLACED = 256,
  LINE21_NOTE_AFTER_GAP = 512
};

/* What one field carried. Every field has one, in time order. */
typedef struct line21_pair {
  int64_t frame;     /* At frame x 1001/30000 s. */
  uint8_t field;     /* 1 or 2. */
  uint8_t status;    /* In a pair that is given, the bytes decide between OK and PARITY. */
  uint16_t line;     /* In a pair that is given, 0 stands for 21 or 284. */
  uint16_t bytes;    /* With parity, the first sent in the high half: 0x9420. */
  uint16_t received; /* What they were before a repair; otherwise as `bytes`. */
  uint32_t notes;
  uint32_t sources; /* If merging changed it, a bit for each input that it came from. */
} line21_pair;

/* Only the library makes these, and later releases may add members. */
typedef struct line21_event {
  const char* type;    /* caption, text, url, xds, display, and others that may be passed over. */
  const char* channel; /* CC1 to CC4 or T1 to T4; empty if it has none. */
  const char* text;    /* Of a caption, a row of Text or a URL; otherwise empty. */
  const char* json;    /* The whole event, as a line of the jsonl format. */
  int64_t frame;       /* A caption's first frame. */
  int64_t end_frame;   /* The first frame on which a caption is gone. */
} line21_event;

typedef struct line21_job line21_job;

/* `command` is decode, merge, info, check, lint, fields, report, synth or serve. Null if it is none of them,
 * or there is no memory. Every function takes a null job, and does nothing or gives LINE21_MISUSE. */
line21_job* line21_job_new(const char* command);
void line21_job_free(line21_job* job);

/* Sets an option of the command by its long name, with - or _ between words: ("line_length", "720"). A flag
 * takes null, "true" or "false", and no other option takes null. An option that the program lets be repeated
 * may be set again. */
line21_status line21_job_set(line21_job* job, const char* option, const char* value);

/* decode and merge keep their pairs and events until they are taken. This keeps only those that are wanted.
 */
enum { LINE21_KEEP_PAIRS = 1, LINE21_KEEP_EVENTS = 2 };
line21_status line21_job_keep(line21_job* job, unsigned wanted);

/* A file of any kind that the program reads. */
line21_status line21_job_add_file(line21_job* job, const char* path);
/* Raw samples, or all the bytes of such a file. They are not copied, and must last until the job has run.
 * `format` is as the option sample_format, or null to work it out. */
line21_status line21_job_add_samples(line21_job* job, const void* data, size_t size, const char* format);
/* In time order. Fields that are left out are absent. They are copied. */
line21_status line21_job_add_pairs(line21_job* job, const line21_pair* pairs, size_t count);
/* Returns when the job is done. A job runs once. */
line21_status line21_job_run(line21_job* job);

/* In place of adding and running: one input, in blocks of any size, as through a pipe. Each call returns when
 * its block has been used, and what it led to can then be taken. */
line21_status line21_job_push(line21_job* job, const void* data, size_t size);
line21_status line21_job_push_pairs(line21_job* job, const line21_pair* pairs, size_t count);
line21_status line21_job_finish(line21_job* job);

/* Any thread, or a signal handler: makes the job end soon, as Ctrl-C does the program. A pipe that was added
 * as a file ends there, whole. Any other input is cut off, and its files are named as partial; so to end
 * pushed input with all that it had, finish it. */
void line21_job_stop(line21_job* job);
/* Any thread: the share done, from 0 to 1, or a negative number if that is not known. */
double line21_job_progress(const line21_job* job);

/* Any thread: moves the oldest pairs to `out`, and says how many. */
size_t line21_job_take_pairs(line21_job* job, line21_pair* out, size_t capacity);
/* Any one thread: the oldest event, or null if none is waiting. It lasts until the next call. */
const line21_event* line21_job_take_event(line21_job* job);

/* These last until the job is next pushed, finished, run or freed. */

/* What the program would have printed on standard output: subtitles if `to` was set, or the answer of info,
 * check, lint or fields, as JSON if `json` was. It ends with a zero byte, which `*size` leaves out. `size`
 * may be null. */
const char* line21_job_output(const line21_job* job, size_t* size);
/* What it would have said on standard error, a line each. */
const char* line21_job_messages(const line21_job* job);
/* As `line21 info --json` prints it, with the notices. Null before the end, after most errors, and for a
 * batch. */
const char* line21_job_summary(const line21_job* job);
/* The program's exit status: 0, done; 1, the answer is no; 2, it could not be done, or is not done yet. */
int line21_job_exit_status(const line21_job* job);
/* The cause and the remedy, if the last call that gave a status failed; otherwise empty. It lasts until the
 * next. */
const char* line21_job_error(const line21_job* job);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*) */

#endif
