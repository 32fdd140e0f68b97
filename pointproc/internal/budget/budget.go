// Package budget lets a method ask, before it allocates, whether there is memory for
// something whose size it has had to count. The answer never changes a result.
package budget

import (
	"context"
	"fmt"
)

type key struct{}

// A Func decides; see pointproc.WithBudget.
type Func = func(option, what string, bytes float64) error

// With returns a context whose requests go to allow.
func With(ctx context.Context, allow Func) context.Context {
	return context.WithValue(ctx, key{}, allow)
}

// Ask requests each bytes for count things. Their number is set by an option, such as "delta".
func Ask(ctx context.Context, option string, count float64, things string, each float64) error {
	allow, _ := ctx.Value(key{}).(Func)
	if allow == nil || count*each < 1<<20 {
		return nil
	}
	return allow(option, fmt.Sprintf("%.3g million %s", count/1e6, things), count*each)
}

// Scaled is for a caller whose own option sets the size of what it calls, and that
// will hold so many times as much in all.
func Scaled(ctx context.Context, option string, times float64) context.Context {
	allow, _ := ctx.Value(key{}).(Func)
	if allow == nil {
		return ctx
	}
	return With(ctx, func(_, what string, bytes float64) error { return allow(option, what, times*bytes) })
}
