// Package artifact turns what stages exchange into bytes and back: Arrow
// tables as Parquet, tensors as .npy, Arrow IPC or Parquet, and summaries as
// JSON.
//
// Equal values give equal bytes. Nothing written here holds a path, a time
// stamp or the program's version.
package artifact
