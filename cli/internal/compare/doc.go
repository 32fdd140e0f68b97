// Package compare says how two runs, or two of their files, differ, and words
// that for a terminal or a pull request. It holds no file whole in memory,
// except JSON.
package compare
