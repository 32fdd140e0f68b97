package model

import (
	"context"
	"errors"

	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

var etasModel = fitModel{
	name: "ETAS",
	keys: shared.Keys{Needs: "magnitude", May: "mc from background bandwidth"},
	estimate: func(context.Context, *pipeline.Env, *fitParams, *setting) (*fitOutput, error) {
		return nil, errors.New("the ETAS model is not available yet")
	},
}
