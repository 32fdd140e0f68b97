package process

import (
	"io"
	"time"
)

const (
	glance      = 100 * time.Millisecond // between looks at a log
	redraw      = 2 * time.Second        // between showings of a line that overwrites itself
	longestLine = 4096
)

// Follow calls show with each line that is added to a log. Of the lines that a
// progress bar overwrites, it shows one now and then. stop shows what is left.
func Follow(log io.ReaderAt, show func(line string)) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		s := splitter{show: show}
		buffer := make([]byte, 64<<10)
		for offset, last := int64(0), false; ; {
			n, _ := log.ReadAt(buffer, offset) // the log is kept, whatever is shown
			offset += int64(n)
			for _, b := range buffer[:n] {
				s.add(b)
			}
			if n > 0 {
				continue
			} else if last {
				break
			}
			select {
			case <-stopping:
				last = true
			case <-time.After(glance):
			}
		}
		if len(s.line) > 0 {
			s.add('\n')
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}

// A splitter cuts bytes into lines.
type splitter struct {
	show     func(string)
	line     []byte
	returned bool // the last byte was a carriage return
	redrawn  time.Time
}

func (s *splitter) add(b byte) {
	startsLetter := b&0xc0 != 0x80
	switch {
	case b == '\r':
	case b == '\n':
		s.show(string(s.line))
		s.line = s.line[:0]
	case s.returned:
		if len(s.line) > 0 && time.Since(s.redrawn) >= redraw {
			s.redrawn = time.Now()
			s.show(string(s.line))
		}
		s.line = append(s.line[:0], b)
	case len(s.line) >= longestLine && startsLetter || len(s.line) >= 2*longestLine:
		s.show(string(s.line))
		s.line = append(s.line[:0], b)
	default:
		s.line = append(s.line, b)
	}
	s.returned = b == '\r'
}
