// Package verify checks a run folder: its files against its manifest, its source
// files against those that it was made from, and its results by computing them
// again. It writes only to a temporary folder, and never uses the user's cache.
package verify
