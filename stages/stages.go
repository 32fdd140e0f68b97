// Package stages declares Knoxflow's stage types. Each reads its inputs, makes
// one call into pointproc, and writes the result.
package stages

import "knoxflow/pipeline"

// Types returns the built-in stage types. Append your own, made with
// [pipeline.Define], and hand the list to [pipeline.Load].
func Types() []*pipeline.Type {
	return []*pipeline.Type{
		ingestType,
		simulateType,
		rescaleType,
		lfunctionType,
		permuteType,
		knoxType,
		localKnoxType,
		nearRepeatType,
		mantelType,
		jacquezType,
		envelopeType,
		placeboType,
		independenceType,
		nearestType,
		fitType,
		causalType,
		splitType,
		rasterizeType,
		transitionsType,
		intervalType,
		seriesType,
		peaksType,
		shocksType,
		intensityType,
		countsType,
		extremalType,
		collectType,
		tabulateType,
		rejectionRateType,
		learningCurvesType,
		exportType,
		checkType,
		execType,
	}
}
