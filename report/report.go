// Package report lays out a run's report.html and its figures, from what each
// stage says of itself in a [Description]. It knows no stage type, and computes
// no statistics.
package report

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/base64"
	"errors"
	"html/template"
	"sync"

	"knoxflow/figure"
	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// Page is the report's file in a run folder.
const Page = "report.html"

// Options say how to make a report.
type Options struct {
	Pipeline   *pipeline.Pipeline   // the one that ran
	Describers map[string]Describer // by stage type; a type without one shows only its headline

	Cache *store.Cache // keeps the drawings
	PDF   bool         // write each figure as PDF too
}

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageText)) })

// A page is what the template shows. The template escapes every text in it.
type page struct {
	*pipeline.Manifest
	Description string
	Questions   []question
	Notices     []notice
	Figures     []shownFigure
	Tables      []shownTable
	History     pastRuns
	Graph       graph
	Rows        []stageRow
	Sources     []pipeline.SourceFile
	Methods     methods
}

type shownFigure struct {
	Number  int
	Caption string
	Wide    template.URL
	Narrow  template.Srcset
	Files   []link
}

type link struct{ Label, Path string }

// Files returns the report and its figures by their paths in the run folder. A
// figure or table that cannot be made becomes a notice in the report.
func Files(ctx context.Context, m *pipeline.Manifest, o Options) (map[string][]byte, error) {
	r := newRun(m, o)
	tables, failures := r.tables(ctx) // before the notices, which list any fault in describing a table
	p := page{Manifest: m, Description: r.description(), Questions: r.questions(), Notices: r.notices(),
		Tables: tables, Graph: r.graph(), Rows: r.stageRows(), Sources: r.sources(), Methods: r.methods()}
	formats := []figure.Format{figure.SVG, figure.PNG}
	if o.PDF {
		formats = append(formats, figure.PDF)
	}
	files := map[string][]byte{}
	drawings, left := r.drawings()
	if left != "" {
		p.Notices = append(p.Notices, notice{Text: left})
	}
	p.History = r.history()
	drawings = append(drawings, p.History.charts...)
	if stages := r.leftInRemote(); stages != "" {
		p.Notices = append(p.Notices, notice{Text: "Outputs of " + stages + " were left in the remote, so figures and tables that need them are left out. To see those, name these stages in the run too."})
	}
	for i, result := range renderAll(ctx, o.Cache, drawings, append(formats, figure.Narrow), m.Workers) {
		d := drawings[i]
		if result.err == nil && result.files == nil || errors.Is(result.err, errInRemote) {
			continue
		} else if result.err != nil {
			p.Notices = append(p.Notices, notice{Text: "The figure " + d.Name + " could not be drawn: " + result.err.Error()})
			continue
		}
		shown := shownFigure{Number: len(p.Figures) + 1, Caption: d.Caption, Wide: svgURL(result.files[figure.SVG]), Narrow: template.Srcset(svgURL(result.files[figure.Narrow]))}
		for _, format := range formats {
			path := "figures/" + d.Name + "." + string(format)
			files[path] = result.files[format]
			shown.Files = append(shown.Files, link{string(format), path})
		}
		if i < len(drawings)-len(p.History.charts) {
			p.Figures = append(p.Figures, shown)
		} else {
			p.History.Figures = append(p.History.Figures, shown)
		}
	}
	if left := lighten(mostEmbedded, p.Figures, p.History.Figures); left != "" {
		p.Notices = append(p.Notices, notice{Text: left})
	}
	p.Notices = append(p.Notices, failures...)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var html bytes.Buffer
	if err := pageTemplate().Execute(&html, p); err != nil {
		return nil, err
	}
	files[Page] = html.Bytes()
	return files, nil
}

// svgURL embeds a drawing. As an image, nothing in it can run or reach the page.
func svgURL(svg []byte) template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
}
