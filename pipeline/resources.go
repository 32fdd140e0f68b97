package pipeline

import (
	"errors"
	"regexp"
	"time"

	"github.com/dustin/go-humanize"

	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/spec"
)

// Resources is what a stage needs of this machine, or asks of a cluster for each
// of its jobs. A zero field is not stated. None of it enters the cache key.
type Resources struct {
	CPUs      int           `json:"cpus,omitempty"`
	Memory    int64         `json:"memory,omitempty"` // bytes
	Time      time.Duration `json:"time,omitempty"`
	Partition string        `json:"partition,omitempty"`
	GPUs      int           `json:"gpus,omitempty"`
}

type resourceParams struct {
	CPUs      int       `key:"cpus" min:"1" max:"65533" help:"the cores of a job; 1 unless given"`
	Memory    memory    `key:"memory" help:"the memory of a job, such as 4GiB"`
	Time      timeLimit `key:"time" help:"how long a job may run, such as 2h"`
	Partition partition `key:"partition" help:"where a job runs"`
	GPUs      int       `key:"gpus" min:"0" max:"1024" help:"the GPUs of a job"`
}

// readResources decodes the resources and retries that an instance's stage states.
func (l *loader) readResources(inst *instance) {
	var decoded struct {
		Resources resourceParams `key:"resources"`
		Retries   int            `key:"retries" min:"0" max:"100"`
	}
	s := inst.stage
	for _, f := range []spec.Field{{Key: "resources", Value: s.Resources}, {Key: "retries", Value: s.Retries}} {
		if f.Value == nil {
			continue
		}
		v, errs := l.spec.Substitute(f.Value, s.Name, inst.axes)
		if len(errs) > 0 && s.cutOff && len(l.errs) > 0 {
			return
		}
		if len(errs) == 0 {
			errs = param.Decode(&spec.Value{Pos: v.Pos, Kind: spec.Map, Fields: []spec.Field{{Key: f.Key, Pos: v.Pos, Value: v}}}, s.Name, &decoded)
		}
		l.errs = append(l.errs, errs...)
	}
	r := decoded.Resources
	inst.resources = Resources{r.CPUs, int64(r.Memory), time.Duration(r.Time), string(r.Partition), r.GPUs}
	inst.retries = decoded.Retries
}

// A memory is a number of bytes. It needs a whole unit, since Slurm's users
// read 4G as 4GiB and 4000 as megabytes, and others do not.
type memory int64

var memoryText = regexp.MustCompile(`^\d+(\.\d+)? ?[MGT]i?B$`)

func (m *memory) UnmarshalValue(v *spec.Value) error {
	n, err := humanize.ParseBytes(v.Text)
	if !memoryText.MatchString(v.Text) || err != nil || n < 1e6 || n > 1<<50 {
		return errors.New("give a size from 1MB to 1024TiB with a unit (MB, GB, TB, MiB, GiB, TiB), such as 4GiB")
	}
	*m = memory(n)
	return nil
}

func (*memory) JSONSchema() map[string]any {
	return map[string]any{"title": "size", "type": "string", "pattern": memoryText.String()}
}

type timeLimit time.Duration

func (t *timeLimit) UnmarshalValue(v *spec.Value) error {
	const year = 365 * 24 * time.Hour
	var d spec.Duration
	if err := d.UnmarshalValue(v); err != nil || !d.HasUnit || d.Value == 0 || d.Value > float64(year.Microseconds()) {
		return errors.New("give a duration above 0 and up to 365d with a unit (s, min, h, d, w), such as 90min")
	}
	*t = timeLimit(time.Duration(d.Value) * time.Microsecond)
	return nil
}

func (*timeLimit) JSONSchema() map[string]any {
	return map[string]any{"title": "duration", "type": "string", "pattern": `^[+\d.][\d._eE+-]* ?(s|min|h|d|w)$`}
}

// A partition is a name, or several with commas. Empty text is the default one.
type partition string

var partitionText = regexp.MustCompile(`^([\w.+-]+(,[\w.+-]+)*)?$`)

func (p *partition) UnmarshalValue(v *spec.Value) error {
	if !v.IsScalar() || !partitionText.MatchString(v.Text) {
		return errors.New("give a name of letters, digits and _ . + -, or several with commas between them")
	}
	*p = partition(v.Text)
	return nil
}

func (*partition) JSONSchema() map[string]any {
	return map[string]any{"title": "name", "type": []string{"string", "number", "boolean"}, "pattern": partitionText.String()}
}
