package dataset

import (
	"errors"

	"knoxflow/pointproc/process"
)

func (f *Fitted) etas(*process.Background) (process.Process, error) {
	return nil, errors.New("this release cannot read an ETAS model")
}
