package scan

import "context"

// maxima returns the largest ratio of each of count replicates.
func (s *study) maxima(ctx context.Context, count int, shuffler func() shuffle) (Null, error) {
	null, next := make(Null, count), shuffler()
	for k := range null {
		replicate := *s
		replicate.step = next(k)
		offers, err := replicate.offers(ctx)
		if err != nil {
			return nil, err
		}
		for _, offer := range offers {
			null[k] = max(null[k], offer.llr)
		}
	}
	return null, nil
}
