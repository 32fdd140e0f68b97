// Package store is the content-addressed cache of stage results.
//
// A [Key] names a recipe: all that decides a stage's result. An [Entry] maps it
// to the [Digest] of each output, and the outputs themselves are blobs named by
// their digests.
//
// Files appear by rename, blobs before the entry that names them, so any number
// of processes may share a cache, and be killed at any moment. Locks serve only
// to keep [Cache.GC] from the files of live runs.
//
// Nothing is trusted on the way out: entries carry a checksum and blobs are
// hashed as they are read, so damage is an error, never a wrong result. That
// is also why writes need no fsync.
//
// A [Remote] shares results between machines, through a [Bucket]: a [Folder], or
// one from package s3. It is trusted no more than the cache.
package store
