package report

import (
	"bytes"
	"context"
	"fmt"
	"sync"

	"knoxflow/figure"
	"knoxflow/pipeline/store"
)

type rendering struct {
	files map[figure.Format][]byte // nil if there is nothing to draw
	err   error
}

// renderAll renders up to workers drawings at a time.
func renderAll(ctx context.Context, cache *store.Cache, drawings []drawing, formats []figure.Format, workers int) []rendering {
	results, slots := make([]rendering, len(drawings)), make(chan struct{}, workers)
	var group sync.WaitGroup
	var turn sync.Mutex
	for i, d := range drawings {
		group.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			ctx, release := withAllowance(ctx, &turn, workers)
			defer release()
			results[i].files, results[i].err = d.render(ctx, cache, formats)
		})
	}
	group.Wait()
	return results
}

func (d drawing) render(ctx context.Context, cache *store.Cache, formats []figure.Format) (files map[figure.Format][]byte, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("internal error: %v", r)
		}
	}()
	recipe := fmt.Sprintf("figure\t%d\nformats\t%q\nof\t%s\n", figure.Version, formats, d.recipe)
	if files := cached(ctx, cache, recipe, formats); files != nil {
		return files, nil
	}
	f, err := d.Draw(ctx)
	if err != nil || f == nil {
		return nil, err
	}
	files = map[figure.Format][]byte{}
	entry, stored := &store.Entry{Recipe: recipe, Outputs: map[string]store.Digest{}}, true
	for _, format := range formats {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		files[format], err = f.Render(format)
		if err != nil {
			return nil, err
		}
		entry.Outputs[string(format)], err = cache.AddBytes(files[format])
		stored = stored && err == nil
	}
	if stored && !f.UsesHostFonts() { // the recipe does not cover those
		_ = cache.Put(entry) // a figure that is not kept is only drawn again
	}
	return files, nil
}

// cached returns nil unless the cache has the whole drawing, undamaged.
func cached(ctx context.Context, cache *store.Cache, recipe string, formats []figure.Format) map[figure.Format][]byte {
	cache.Touch(store.KeyOf(recipe))
	entry, err := cache.Get(store.KeyOf(recipe))
	if err != nil {
		return nil
	}
	files := map[figure.Format][]byte{}
	for _, format := range formats {
		var data bytes.Buffer
		if cache.CopyBlob(ctx, &data, entry.Outputs[string(format)]) != nil {
			return nil
		}
		files[format] = data.Bytes()
	}
	return files
}
