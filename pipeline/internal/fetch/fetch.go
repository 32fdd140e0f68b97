// Package fetch downloads a file whose SHA-256 is known beforehand.
package fetch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
)

// Limits bound a download.
type Limits struct {
	Silence  time.Duration // the longest wait for the next byte
	Total    time.Duration // the longest attempt
	Attempts int
	Pause    time.Duration // before the second attempt; it doubles after each
	Wait     time.Duration // the longest of all the pauses together that a server may ask for
	Bytes    int64

	after func(time.Duration) <-chan time.Time // time.After, but in tests
}

// Default are the limits that the manual states.
var Default = Limits{Silence: time.Minute, Total: 6 * time.Hour, Attempts: 4, Pause: time.Second, Wait: 10 * time.Minute, Bytes: 16 << 30}

// longestPause ends the doubling of Limits.Pause.
const longestPause = 30 * time.Second

// A final error is one that another attempt would only repeat.
type final struct{ error }

// A notYet is an answer that asks for the same request later.
type notYet struct {
	error
	wait      time.Duration // by Retry-After, or 0
	preparing bool          // the server is making the file, so the attempt did not fail
}

// retryAfter reads the header of that name, which is seconds or a date.
func retryAfter(h http.Header) time.Duration {
	text := h.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	until, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(h.Get("Date")) // the server's clock may not be ours
	if err != nil {
		now = time.Now()
	}
	return max(0, until.Sub(now))
}

// File downloads address to path, which holds nothing useful after an error.
// progress is told the bytes so far, and in all (or -1).
func (l Limits) File(ctx context.Context, address string, want [sha256.Size]byte, path string, progress func(done, total int64)) error {
	u, err := url.Parse(address)
	if err != nil {
		return err
	}
	if l.after == nil {
		l.after = time.After
	}
	failures, patience := 0, l.Wait
	for pause := l.Pause; ; pause = min(2*pause, longestPause) {
		got, err := l.attempt(ctx, address, path, progress)
		later, _ := errors.AsType[notYet](err)
		if later.preparing {
			later.wait = max(later.wait, pause, time.Second)
		} else {
			failures++
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil && got == want:
			return nil
		case err == nil:
			return fmt.Errorf("%s has the SHA-256 %x, not %x; if the file was meant to change, put the new one in sha256", u.Redacted(), got, want)
		case errors.As(err, new(final)):
			return fmt.Errorf("cannot download %s: %w", u.Redacted(), err)
		case later.wait > patience:
			return fmt.Errorf("cannot download %s: %w, and to wait %s more would pass the limit of %s; try later", u.Redacted(), err, later.wait, l.Wait)
		case failures >= l.Attempts:
			return fmt.Errorf("cannot download %s in %d attempts: %w; try later, or download it yourself and give its path", u.Redacted(), failures, err)
		}
		patience -= later.wait
		select {
		case <-l.after(max(pause, later.wait)):
		case <-ctx.Done():
		}
	}
}

func (l Limits) attempt(ctx context.Context, address, path string, progress func(done, total int64)) (sum [sha256.Size]byte, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(l.Silence, func() { cancel(fmt.Errorf("the server sent nothing for %s", l.Silence)) })
	defer silence.Stop()
	defer time.AfterFunc(l.Total, func() { cancel(fmt.Errorf("it took over %s", l.Total)) }).Stop()
	defer func() {
		if wrapped := (*url.Error)(nil); errors.As(err, &wrapped) {
			err = wrapped.Err // the caller names the address
		}
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
	}()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return sum, final{err}
	}
	// The hash is of the bytes that curl would save, so nothing may be decoded.
	request.Header.Set("Accept-Encoding", "identity")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return sum, err
	}
	defer func() { _ = response.Body.Close() }()
	tooLarge := final{fmt.Errorf("it is over the limit of %s; download it yourself and give its path", humanize.IBytes(uint64(l.Bytes)))}
	switch code := response.StatusCode; {
	case code == http.StatusAccepted:
		return sum, notYet{fmt.Errorf("the server is still preparing the file (%s)", response.Status), retryAfter(response.Header), true}
	case code >= 500, code == http.StatusTooManyRequests, code == http.StatusRequestTimeout:
		return sum, notYet{fmt.Errorf("the server answered %s", response.Status), retryAfter(response.Header), false}
	case code != http.StatusOK:
		return sum, final{fmt.Errorf("the server answered %s; check the address", response.Status)}
	case response.ContentLength > l.Bytes:
		return sum, tooLarge
	}

	f, err := os.Create(path)
	if err != nil {
		return sum, final{err}
	}
	hash := sha256.New()
	var done int64
	_, err = io.Copy(writerFunc(func(p []byte) (int, error) {
		silence.Reset(l.Silence)
		if done += int64(len(p)); done > l.Bytes {
			return 0, tooLarge
		}
		progress(done, response.ContentLength)
		hash.Write(p)
		if _, err := f.Write(p); err != nil {
			return 0, final{err}
		}
		return len(p), nil
	}), response.Body)
	return [sha256.Size]byte(hash.Sum(nil)), errors.Join(err, f.Close())
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(p []byte) (int, error) { return w(p) }
