package table

import (
	"archive/zip"
	"errors"
	"os"
	"path"
	"slices"
	"strings"
)

// Members returns, in order of name, the tables in a zip archive whose path or
// base name matches a glob, in any letter case. Each can be opened as a Sheet. It
// returns none if pattern is no glob or is itself a member's name, or if the file
// is not such an archive; Open then reads it or says what is wrong.
func Members(file, pattern string) ([]string, error) {
	if !strings.ContainsAny(pattern, "*?[") {
		return nil, nil
	}
	names := archiveNames(file)
	if len(names) == 0 || findName(names, "[Content_Types].xml") >= 0 ||
		slices.ContainsFunc(names, func(name string) bool {
			return name == pattern || path.Base(name) == pattern || strings.HasPrefix(pattern, name+"/")
		}) {
		return nil, nil
	}
	var members []string
	glob := strings.ToLower(pattern)
	for _, name := range names {
		subject := strings.ToLower(name)
		if !strings.Contains(glob, "/") {
			subject = path.Base(subject)
		}
		ok, err := matchPath(strings.Split(glob, "/"), strings.Split(subject, "/"))
		if err != nil {
			return nil, optionErrorf("sheet", `sheet is %.100q, which is not a valid glob such as "*.csv"`, pattern)
		}
		if ok {
			members = append(members, name)
		}
	}
	members = tableNames(members)
	slices.Sort(members)
	for i := 1; i < len(members); i++ {
		if members[i] == members[i-1] {
			return nil, optionErrorf("sheet", "the archive holds %.100q twice; unpack it", members[i])
		}
	}
	if len(members) == 0 {
		return nil, optionErrorf("sheet", "no table in the archive matches %.100q (it holds %s)", pattern, quoteAll(names))
	}
	return members, nil
}

// matchPath is path.Match part by part, where ** stands for any number of parts.
func matchPath(glob, name []string) (bool, error) {
	reached := make([]bool, len(name)+1) // whether the glob so far matches the first i parts
	reached[0] = true
	for _, pattern := range glob {
		next := make([]bool, len(reached))
		next[0] = pattern == "**" && reached[0]
		for i, part := range name {
			ok, err := path.Match(pattern, part)
			if err != nil {
				return false, err
			}
			next[i+1] = ok && reached[i] || pattern == "**" && (next[i] || reached[i+1])
		}
		reached = next
	}
	return reached[len(name)], nil
}

// archiveNames lists the members of a file, if it is a zip archive.
func archiveNames(file string) []string {
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	archive, err := zip.OpenReader(file)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil
	}
	defer func() { _ = archive.Close() }() // nothing was written
	return memberNames(&archive.Reader)
}

func memberNames(archive *zip.Reader) (names []string) {
	for _, m := range archive.File {
		names = append(names, strings.ReplaceAll(m.Name, `\`, "/"))
	}
	return names
}
