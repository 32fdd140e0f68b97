package sqlite

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// ErrNoTable is the cause when a database lacks a table.
var ErrNoTable = errors.New("the database has no table")

// A Column is as its table declares it.
type Column struct {
	Name string
	Type string // the first word, in upper case

	fallback any // the value in rows that are older than the column
}

// Rows is one pass over a table.
type Rows struct {
	Columns []Column

	cursor
	rowid  int // the column that stands for the rowid, or -1
	values []any
}

func (db *DB) rows(root uint32, columns []Column, rowid int) *Rows {
	return &Rows{columns, cursor{db: db, pending: []uint32{root}}, rowid, make([]any, len(columns))}
}

// Next returns a row, in a slice that the next call reuses, or io.EOF. A value is
// nil, an int64, a float64, a string or a []byte.
func (r *Rows) Next() ([]any, error) {
	id, record, err := r.next()
	if err != nil {
		return nil, err
	}
	for i, c := range r.Columns {
		r.values[i] = c.fallback
	}
	err = decode(record, r.values)
	if r.rowid >= 0 {
		r.values[r.rowid] = id
	}
	return r.values, err
}

// Done is the share of the file's pages that has been read.
func (r *Rows) Done() float64 { return min(1, float64(r.visited)/float64(r.db.pages)) }

// Table starts to read the table with a name, in any letter case.
func (db *DB) Table(name string) (*Rows, error) {
	schema := db.rows(1, make([]Column, 5), -1) // type, name, table, root page, SQL
	for {
		entry, err := schema.Next()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("%w %.100q", ErrNoTable, name)
		}
		if err != nil {
			return nil, err
		}
		own, _ := entry[1].(string)
		if !strings.EqualFold(own, name) || entry[0] != "table" && entry[0] != "view" {
			continue
		}
		root, _ := entry[3].(int64)
		sql, _ := entry[4].(string)
		columns, rowid, plain := parseTable(sql)
		if root == 0 || !plain {
			return nil, fmt.Errorf("%.100q is a view, or a table that is virtual, has computed columns or has no rowid; export it as a layer of its own", name)
		}
		return db.rows(uint32(root), columns, rowid), nil
	}
}

// token matches a comment, a quoted name or string, a word or number, or a mark.
var token = regexp.MustCompile(`(?s)--[^\n]*|/\*.*?\*/|"(?:[^"]|"")*"|'(?:[^']|'')*'|\x60(?:[^\x60]|\x60\x60)*\x60|\[[^\]]*\]|[-+.\w$[:^ascii:]]+|\S`)

// definitions splits CREATE TABLE into the tokens of each column or constraint,
// and those that follow the list.
func definitions(sql string) (list [][]string, after []string) {
	depth := 0
	for _, t := range token.FindAllString(sql, -1) {
		switch {
		case strings.HasPrefix(t, "--"), strings.HasPrefix(t, "/*"):
		case t == "(":
			depth++
			if list == nil {
				list = [][]string{nil}
			}
		case t == ")":
			depth--
		case list == nil:
		case depth <= 0:
			after = append(after, strings.ToUpper(t))
		case t == "," && depth == 1:
			list = append(list, nil)
		case depth == 1 || t != "," && !strings.EqualFold(t, "AS"): // within, AS belongs to a CAST
			list[len(list)-1] = append(list[len(list)-1], t)
		}
	}
	return list, after
}

// parseTable reads CREATE TABLE, and reports whether each row is stored whole under a rowid.
func parseTable(sql string) (columns []Column, rowid int, plain bool) {
	list, after := definitions(sql)
	key := ""
	for _, tokens := range list {
		if len(tokens) == 0 {
			return nil, 0, false
		}
		var words []string
		for _, t := range tokens {
			words = append(words, strings.ToUpper(t))
		}
		primary := slices.Index(words, "PRIMARY")
		if slices.Contains([]string{"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"}, words[0]) {
			rest := slices.DeleteFunc(words[primary+1:], func(w string) bool { return w == "ASC" || w == "DESC" || w == "AUTOINCREMENT" })
			if primary >= 0 && len(rest) == 2 { // KEY, and one column
				key = unquote(rest[1])
			}
			continue
		}
		if slices.Contains(words, "AS") && !slices.Contains(words, "STORED") {
			return nil, 0, false
		}
		c := Column{Name: unquote(tokens[0])}
		if len(words) > 1 {
			c.Type = unquote(words[1])
		}
		if i := slices.Index(words, "DEFAULT") + 1; i > 0 && i < len(words) && words[i] != "NULL" {
			c.fallback = unquote(tokens[i])
		}
		if primary >= 0 && !slices.Contains(words, "DESC") {
			key = c.Name
		}
		columns = append(columns, c)
	}
	rowid = slices.IndexFunc(columns, func(c Column) bool { return c.Type == "INTEGER" && strings.EqualFold(c.Name, key) })
	return columns, rowid, len(columns) > 0 && !slices.Contains(after, "WITHOUT")
}

func unquote(t string) string {
	if len(t) < 2 || !strings.Contains("\"'`[", t[:1]) {
		return t
	}
	quote := t[len(t)-1:]
	return strings.ReplaceAll(t[1:len(t)-1], quote+quote, quote)
}
