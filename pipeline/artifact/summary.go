package artifact

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const (
	summaryFormatKey = "format_version"
	summaryFormat    = json.Number("1")
)

// A Summary is a stage's scalar results, in the order in which they were set.
type Summary []Field

// A Field is one named result. Its value is anything that encoding/json can
// write; nil says that the result is undefined, as NaN is refused. After
// reading, numbers are of type [json.Number].
type Field struct {
	Name  string
	Value any
}

// Set adds or replaces a field.
func (s *Summary) Set(name string, value any) {
	if i := s.index(name); i >= 0 {
		(*s)[i].Value = value
	} else {
		*s = append(*s, Field{name, value})
	}
}

// Get returns a field's value.
func (s Summary) Get(name string) (value any, ok bool) {
	if i := s.index(name); i >= 0 {
		return s[i].Value, true
	}
	return nil, false
}

func (s Summary) index(name string) int {
	return slices.IndexFunc(s, func(f Field) bool { return f.Name == name })
}

// MarshalJSON writes one object, keeping the order.
func (s Summary) MarshalJSON() ([]byte, error) {
	var members [][]byte
	for _, f := range s {
		member, err := json.Marshal(map[string]any{f.Name: f.Value})
		if err != nil {
			return nil, fmt.Errorf("summary field %s: %w", f.Name, err)
		}
		members = append(members, member[1:len(member)-1])
	}
	return slices.Concat([]byte("{"), bytes.Join(members, []byte(",")), []byte("}")), nil
}

// UnmarshalJSON reads one object, keeping the order.
func (s *Summary) UnmarshalJSON(data []byte) error {
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	if open, err := d.Token(); err != nil || open != json.Delim('{') {
		return errors.New(`a summary is a JSON object, such as {"p": 0.05}`)
	}
	*s = Summary{}
	seen := map[string]bool{}
	for d.More() {
		token, err := d.Token()
		if err != nil {
			return err
		}
		f := Field{Name: fmt.Sprint(token)}
		if seen[f.Name] {
			return fmt.Errorf("the field %q is given twice", f.Name)
		}
		seen[f.Name] = true
		if err := d.Decode(&f.Value); err != nil {
			return err
		}
		*s = append(*s, f)
	}
	return nil
}

// EncodeSummary returns the contents of a summary.json: the fields, after the
// version of the format.
func EncodeSummary(s Summary) ([]byte, error) {
	data, err := json.MarshalIndent(append(Summary{{summaryFormatKey, summaryFormat}}, s...), "", "  ")
	if marshaler := (*json.MarshalerError)(nil); errors.As(err, &marshaler) {
		return nil, marshaler.Err
	}
	return append(data, '\n'), err
}

// DecodeSummary reads a summary.json, or any JSON object.
func DecodeSummary(data []byte) (Summary, error) {
	var s Summary
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &s); err != nil {
		return nil, err
	}
	if len(s) > 0 && s[0].Name == summaryFormatKey {
		if s[0].Value != any(summaryFormat) {
			return nil, fmt.Errorf("the summary has format %v, but this program reads format %s; upgrade runner", s[0].Value, summaryFormat)
		}
		s = s[1:]
	}
	return s, nil
}
