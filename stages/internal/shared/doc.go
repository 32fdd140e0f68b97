// Package shared holds what stage types of several subjects have in common: ports,
// units, and the words and figures of the report.
package shared
