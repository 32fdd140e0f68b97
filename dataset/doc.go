// Package dataset lays events and permutations out as Arrow tables, and reads
// them back. The layouts are stored formats; docs/reference/formats.md describes them.
package dataset
