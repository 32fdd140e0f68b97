package table

import (
	"regexp"
	"slices"
)

// socrataRows is how many rows Socrata's API sends unless asked for more. Its
// reply says neither that, nor whence it came.
const socrataRows = 1000

const socrataNote = "the file has exactly 1,000 rows and looks like a reply of Socrata's API, which stops there by default; if it is one, add a larger $limit to the address, or use the portal's export"

var (
	socrataName = regexp.MustCompile(`^[a-z0-9_:@.]+$`)
	// A time to the millisecond without a zone, or a decimal number in quotes.
	socrataValue = regexp.MustCompile(`T\d\d:\d\d:\d\d\.000["\r\n,\t]|"-?\d+\.\d+"|:@computed_region`)
)

// likeSocrata reports whether a text has the names and values of Socrata's API.
func likeSocrata(head string, fields []Field) bool {
	return !slices.ContainsFunc(fields, func(f Field) bool { return !socrataName.MatchString(f.Name) }) && socrataValue.MatchString(head)
}
