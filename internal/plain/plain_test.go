package plain

import "testing"

func TestNothingActsOnATerminal(t *testing.T) {
	const text = "é <b>\x1b[2J\r\u202e\u009b\nnext"
	if got, want := Line(text), `é <b>\x1b[2J\r\u202e\u009b\nnext`; got != want {
		t.Errorf("Line gave %q, want %q", got, want)
	}
	if got, want := Lines(text), `é <b>\x1b[2J\r\u202e\u009b`+"\nnext"; got != want {
		t.Errorf("Lines gave %q, want %q", got, want)
	}
}
