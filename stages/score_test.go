package stages_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
)

// npyOf returns a .npy file of float32 values, whatever its header says.
func npyOf(descr, shape string, values ...float32) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", descr, shape)
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + string(data)
}

func scoreFiles(t *testing.T, beside files, inputs, with string) outcome {
	t.Helper()
	needsUnixTools(t)
	return try(t, `
	given: {uses: exec, with: {command: [sh, -c, 'cp y.npy a.npy; cp m.npy b.npy'], files: [y.npy, m.npy], outputs: {y: a.npy, m: b.npy}}}
	s: {uses: score, in: {targets: given.y`+inputs+`}, with: {path: p.npy`+with+`}}`, beside)
}

func TestScoreOfAMaskedChannelByHand(t *testing.T) {
	nan := float32(math.NaN())
	o := scoreFiles(t, files{
		"y.npy": npyOf("<f4", "2, 2, 2, 2", 9, 3, 9, 0, 9, 0, 9, 1, 0, 0, 0, 0, 0, 1, 0, 0),
		"m.npy": npyOf("<f4", "2, 2", 1, 1, 1, 0),
		"p.npy": npyOf("<f4", "2, 2", 5, 5, 2, nan),
	}, ", mask: given.m, baseline: given.m", ", channel: 1, flag: 0.5").mustSucceed()
	// The cell with 3 events ties with two empty cells and beats one; that with 1 ties with one.
	// Flagging 1.5 cells takes three quarters of each that scores 5.
	for field, want := range map[string]float64{
		"auc": (2.5 + 0.5) / 8, "average_precision": (1.0/4 + 2.0/6) / 2, "hit_rate": 0.75 * 3 / 4, "pai": 0.75 * 3 / 2,
		"baseline_auc": 0.5, "pai_difference": 0.125, "outside": 1, "events": 4,
	} {
		if got := o.number("s", field); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s is %v, want %v", field, got, want)
		}
	}
	if o.value("s", "verdict") != nil || o.value("s", "auc_low") != nil {
		t.Error("two frames gave an interval or a verdict")
	}
	for _, want := range []string{"no intervals", "leaves out 1 cell", "every value of the baseline is the same"} {
		if !strings.Contains(o.warnings("s"), want) {
			t.Errorf("the warnings lack %q: %s", want, o.warnings("s"))
		}
	}
}

func TestScoreRefusesBadInput(t *testing.T) {
	of := func(shape string, values ...float32) string { return npyOf("<f4", shape, values...) }
	zeros := func(shape string, n int) string { return of(shape, make([]float32, n)...) }
	good := of("4, 1, 2", 0, 1, 0, 0, 1, 0, 0, 0)
	for _, c := range []struct{ file, text, inputs, with, want string }{
		{"p.npy", of("4, 1, 2", 0, 0, 0, 0, 0, float32(math.NaN()), 0, 0), "", "", "p.npy: sample 2, row 0, column 1 is NaN"},
		{"p.npy", of("1, 2", 0, float32(math.Inf(-1))), "", "", "p.npy: row 0, column 1 is -Inf"},
		{"p.npy", npyOf("<i8", "1, 2", 0, 0, 0, 1), "", "", "column 1 is an integer of 2^53"},
		{"p.npy", zeros("6, 1, 2", 12), "", "", "without the input history"},
		{"p.npy", zeros("2, 1, 2", 4), "", "", "may hold 2 replicates"},
		{"p.npy", zeros("4, 2, 1", 8), "", "", "[4, 2, 1], but that of the targets is [4, 1, 2]"},
		{"p.npy", zeros("", 1), "", "", "its shape is []"},
		{"p.npy", good[:len(good)-1], "", "", "31 of the 32 bytes"},
		{"p.npy", good[:30], "", "", "within its header"},
		{"p.npy", good + good, "", "", "join the batches"},
		{"p.npy", strings.Replace(good, "False", "True ", 1), "", "", "Fortran order"},
		{"p.npy", npyOf("|O", "4, 1, 2"), "", "", "pickled"},
		{"p.npy", npyOf("<c8", "4, 1, 2"), "", "", `"<c8"`},
		{"p.npy", "\x80\x04", "", "", "a pickle"},
		{"p.npy", "PK\x03\x04", "", "", "zip archive"},
		{"p.npy", "", "", "", "not a .npy file"},
		{"p.npy", good, ", predictions: given.y", "", "give either"},
		{"p.npy", good, "", ", flag: 1", "below 1"},
		{"p.npy", good, "", ", channel: 1", "have 1 channel"},
		{"y.npy", zeros("4, 1, 2", 8), "", "", `input targets, from "given": no cell holds an event`},
		{"y.npy", of("4, 1, 2", 1, 1, 1, 1, 1, 1, 1, 1), "", "", "every cell holds an event"},
		{"y.npy", of("4, 1, 2", 1, 0, 0.5, 0, 0, 0, 0, 0), "", "", "sample 1, row 0, column 0 is 0.5"},
		{"y.npy", zeros("4, 1, 2, 2", 16), "", "", "set channel"},
		{"y.npy", zeros("1001, 1, 2", 2002), "", ", block: 1", "give at least 2"},
		{"m.npy", zeros("1, 2", 2), ", mask: given.m", "", "0 everywhere"},
		{"m.npy", of("1, 2", 1, 2), ", mask: given.m", "", "column 1 is 2"},
		{"m.npy", zeros("2, 1", 2), ", mask: given.m", "", "grid is [1, 2]"},
		{"m.npy", zeros("2, 1", 2), ", baseline: given.m", "", "input baseline"},
	} {
		beside := files{"p.npy": good, "y.npy": good, "m.npy": ""}
		beside[c.file] = c.text
		if got := scoreFiles(t, beside, c.inputs, c.with).errors; !strings.Contains(got, c.want) {
			t.Errorf("got %q, want an error with %q", got, c.want)
		}
	}
}
