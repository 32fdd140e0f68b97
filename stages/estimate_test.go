package stages_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"strconv"
	"testing"

	"knoxflow/stages"
)

// A type keeps no trace of its declaration, so the test reads the source.
func TestEveryTypeHasAnEstimate(t *testing.T) {
	estimated := map[string]bool{}
	files, _ := filepath.Glob("internal/*/*.go")
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			literal, ok := node.(*ast.CompositeLit)
			if !ok {
				continue
			}
			fields := map[string]ast.Expr{}
			for _, element := range literal.Elts {
				if pair, ok := element.(*ast.KeyValueExpr); ok {
					if key, ok := pair.Key.(*ast.Ident); ok {
						fields[key.Name] = pair.Value
					}
				}
			}
			if name, ok := fields["Name"].(*ast.BasicLit); ok && fields["Estimate"] != nil {
				estimated[name.Value] = true
			}
		}
	}
	for _, typ := range stages.All() {
		if !estimated[strconv.Quote(typ.Name())] {
			t.Errorf("the declaration of %s has no Estimate", typ.Name())
		}
	}
}
