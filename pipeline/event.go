package pipeline

// An EventKind says what an [Event] reports.
type EventKind int

// The kinds of event. More may be added.
const (
	// Queued comes first, once for each stage, with its number of instances in Total.
	// It comes again for those that must start anew, because a remote has failed.
	Queued EventKind = iota
	// Started says that an instance was not cached, and has begun to run.
	Started
	// Progressed says that Done of Total units of the work named Label are finished.
	Progressed
	// Finished carries an instance's Result, whatever its status.
	Finished
	// Notice carries in Text something that a user should know at once.
	Notice
	// Retried says in Text why an instance is being started again.
	Retried
	// Printed carries in Text a line from an instance's script; see [Options.Live].
	Printed
)

// An Event is news of a run in progress.
type Event struct {
	Kind        EventKind
	Stage       string
	ID          string // of the instance
	Label       string
	Done, Total int64
	Result      *Result
	Text        string
}
