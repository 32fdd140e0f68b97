// Package dataset lays events and permutations out as Arrow tables, and reads
// them back. The layouts are stored formats; docs/formats.md describes them.
package dataset
