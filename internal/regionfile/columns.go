package regionfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/words"
)

var (
	geometryName = regexp.MustCompile(`(?i)^(wkt|wkb|(the_|wkb_|wkt_|st_)?geom(etry)?(_wkt)?|shape(_wkt)?|(multi)?polygon|boundary)$`)
	plainName    = regexp.MustCompile(`(?i)^(attributes\.|data\.)?(name|nom|nombre|nome|naam|navn|namn|nazwa)$`)
	// Programs add these by themselves.
	bookkeeping = regexp.MustCompile(`(?i)^(attributes\.)?((ogc_|object|f)?id|folder|description|shape_.*|(geometry_)?bbox\..*|crs\..*|__index_level_0__)$`)
)

// namesOf lists the fields that pass a test.
func namesOf(fields []table.Field, test func(table.Field) bool) (names []string) {
	for _, f := range fields {
		if test(f) {
			names = append(names, f.Name)
		}
	}
	return names
}

func (r *reading) chooseColumns() (err error) {
	fields := r.rows.Fields()
	shapes := namesOf(fields, func(f table.Field) bool { return f.Geometry })
	if shapes == nil {
		shapes = namesOf(fields, func(f table.Field) bool { return geometryName.MatchString(f.Name) })
	}
	if shapes == nil {
		all := namesOf(fields, func(table.Field) bool { return true })
		return fmt.Errorf("no column holds polygons (the columns are %.60q); name a column of WKT \"geometry\", or read points with ingest", all[:min(len(all), 50)])
	}
	column := shapes[max(slices.Index(shapes, "geometry"), 0)]
	if len(shapes) > 1 {
		r.warnf("of %d columns of shapes, %q was read; to read another, export it alone", len(shapes), column)
	}
	r.geometry = fields[slices.IndexFunc(fields, func(f table.Field) bool { return f.Name == column })]
	r.shapeSlot, err = r.rows.Select("path", column)
	if err != nil {
		return err
	}
	r.nameSlot, r.NameColumn = -1, cmp.Or(r.Name, obviousName(fields, shapes))
	if r.NameColumn != "" {
		r.nameSlot, err = r.rows.Select("name", r.NameColumn)
	}
	if r.nameSlot == r.shapeSlot && err == nil {
		return optionErrorf("name", "%q is the column of shapes; give the one that holds their names", column)
	}
	return err
}

// obviousName returns the column called name, or the one with that in its name, or the only one.
func obviousName(fields []table.Field, shapes []string) string {
	for _, likely := range []func(string) bool{
		plainName.MatchString,
		func(name string) bool { return strings.Contains(strings.ToLower(name), "name") },
		func(name string) bool { return !bookkeeping.MatchString(name) },
	} {
		found := namesOf(fields, func(f table.Field) bool {
			return f.Kind != table.Unsupported && !slices.Contains(shapes, f.Name) && likely(f.Name)
		})
		if len(found) == 1 {
			return found[0]
		}
	}
	return ""
}

// group returns the features of each polygon, in the order of their first rows. A column
// that nobody asked for must name every feature, and joins them only if it is called name.
func (r *reading) group() (groups [][]*feature, err error) {
	index := map[string]int{}
	for _, f := range r.features {
		if f.name == "" && r.Name != "" {
			return nil, optionErrorf("name", "%s has no value in %q; fill it in, leave the row out with where, or name another column", f, r.Name)
		}
		i, seen := index[f.name]
		if f.name == "" || seen && r.Name == "" && !plainName.MatchString(r.NameColumn) {
			return r.number(), nil
		}
		if !seen {
			i, index[f.name], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], f)
	}
	if r.Name == "" && len(groups) < len(r.features) {
		r.warnf("%s became %s, since some have the same %q; set name to confirm that, or to a column that tells them apart",
			words.Counted(len(r.features), "feature"), words.Counted(len(groups), "polygon"), r.NameColumn)
	}
	return groups, nil
}

// number names each feature for its row.
func (r *reading) number() (groups [][]*feature) {
	r.NameColumn = ""
	for _, f := range r.features {
		f.name, groups = strconv.FormatInt(f.row, 10), append(groups, []*feature{f})
	}
	others := namesOf(r.rows.Fields(), func(f table.Field) bool { return f.Name != r.geometry.Name })
	if len(groups) > 1 && others != nil {
		r.warnf("no column plainly names the polygons, so they are numbered by their rows; set name to one of %.60q", others[:min(len(others), 50)])
	}
	return groups
}
