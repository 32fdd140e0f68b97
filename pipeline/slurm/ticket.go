package slurm

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"time"
)

// A ticket names one call of sbatch, so that its jobs can be found when the call
// gave no answer. The queue shows it in their comment, and each job first adds its
// ID to the ticket's file.
//
// The submitter withdraws a ticket by making a folder in that file's place. Only
// one of the two can succeed, so the jobs of a withdrawn ticket never do any work,
// however late Slurm starts them.
type ticket string

func newTicket() ticket { return ticket(fmt.Sprintf("%08x", rand.Uint32())) }

func (f folder) ticketPath(t ticket) string { return f.path(reportsFolder, string(t)) }

// withdraw reports false if a job may have started.
func (f folder) withdraw(t ticket) bool { return os.Mkdir(f.ticketPath(t), 0o777) == nil }

func (f folder) withdrawn(t ticket) bool {
	info, err := os.Stat(f.ticketPath(t))
	return err == nil && info.IsDir()
}

var ticketLine = regexp.MustCompile(`(?m)^(\d+)(_\d+)?\n`)

// holder returns the ID of the array or job that has started with a ticket, or "".
func (f folder) holder(t ticket) string {
	data, _ := os.ReadFile(f.ticketPath(t))
	if m := ticketLine.FindSubmatch(data); m != nil {
		return string(m[1])
	}
	return ""
}

// A doubt is a call of sbatch that may have made jobs. No other is made meanwhile.
type doubt struct {
	submission
	since time.Time
}

// settle takes up the jobs of the call in doubt, or withdraws it once they have had time to show.
func (s *submitter) settle(queue map[string]job) error {
	d := s.doubt
	if d == nil {
		return nil
	}
	id := s.folder.holder(d.Ticket)
	for listed, j := range queue {
		if j.ticket == d.Ticket {
			id = arrayOf(listed)
		}
	}
	if id != "" {
		return s.accept(d.submission, id)
	}
	// A ticket that can be neither read nor withdrawn is on a full disk, which the next job will show.
	if waited := s.now().Sub(d.since); waited >= s.settings.lag && s.folder.withdraw(d.Ticket) || waited >= s.settings.lag+patience {
		s.doubt = nil
	}
	return nil
}
