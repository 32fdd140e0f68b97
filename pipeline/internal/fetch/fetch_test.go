package fetch

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

const body = "x,y,t\n1,2,3\n"

func TestFile(t *testing.T) {
	whole := func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
	}
	cutShort := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "100")
		fmt.Fprint(w, "a longer start than the real file has")
	}
	silent := func(w http.ResponseWriter, r *http.Request) {
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	}
	endless := func(w http.ResponseWriter, _ *http.Request) {
		w.(http.Flusher).Flush() // so that no length is stated
		fmt.Fprint(w, strings.Repeat("x", 2000))
	}
	huge := func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "2000") }
	changed := func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "other") }

	for name, c := range map[string]struct {
		answers []http.HandlerFunc // one for each request that must be made
		want    string
	}{
		"at once":        {[]http.HandlerFunc{whole}, ""},
		"after troubles": {[]http.HandlerFunc{status(503), cutShort, whole}, ""},
		"always down":    {[]http.HandlerFunc{status(500), status(429), status(502)}, "in 3 attempts: the server answered 502"},
		"silent":         {[]http.HandlerFunc{silent, silent, silent}, "sent nothing for"},
		"missing":        {[]http.HandlerFunc{status(404)}, "404 Not Found; check the address"},
		"stated large":   {[]http.HandlerFunc{huge}, "over the limit"},
		"found large":    {[]http.HandlerFunc{endless}, "over the limit"},
		"changed":        {[]http.HandlerFunc{changed}, fmt.Sprintf("has the SHA-256 %x", sha256.Sum256([]byte("other")))},
	} {
		t.Run(name, func(t *testing.T) {
			var requests atomic.Int32
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				c.answers[min(int(requests.Add(1)), len(c.answers))-1](w, r)
			}))
			defer server.Close()
			limits := Limits{Silence: time.Minute, Total: time.Minute, Attempts: 3, Bytes: 1000}
			if name == "silent" {
				limits.Silence = 20 * time.Millisecond
			}
			path := filepath.Join(t.TempDir(), "file")
			address := strings.Replace(server.URL, "//", "//user:secret@", 1)
			err := limits.File(t.Context(), address, sha256.Sum256([]byte(body)), path, func(_, _ int64) {})
			if got, _ := os.ReadFile(path); c.want == "" && (err != nil || string(got) != body) {
				t.Errorf("got %q, %v", got, err)
			}
			if c.want != "" && (err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "secret")) {
				t.Errorf("the error is %v, want %s", err, c.want)
			}
			if n := int(requests.Load()); n != len(c.answers) && name != "silent" { // a request may time out unsent
				t.Errorf("%d requests, want %d", n, len(c.answers))
			}
		})
	}
}

func TestPauses(t *testing.T) {
	type answer struct {
		status     int
		retryAfter string
	}
	for name, c := range map[string]struct {
		answers []answer // before the file
		seconds []int
		want    string
	}{
		"seconds":     {[]answer{{429, "7"}, {503, "20"}}, []int{7, 20}, ""},
		"date":        {[]answer{{503, "Mon, 01 Jan 2001 00:00:45 GMT"}}, []int{45}, ""},
		"nonsense":    {[]answer{{503, "soon"}, {503, "-5"}}, []int{1, 2}, ""},
		"too long":    {[]answer{{429, "3600"}}, nil, "to wait 1h0m0s more would pass the limit of 1m30s"},
		"overflow":    {[]answer{{429, "99999999999999999999"}}, nil, "would pass the limit"},
		"preparing":   {[]answer{{202, ""}, {202, "5"}, {202, ""}, {202, ""}}, []int{1, 5, 4, 8}, ""},
		"never ready": {slices.Repeat([]answer{{202, ""}}, 9), []int{1, 2, 4, 8, 16, 30}, "still preparing"},
	} {
		t.Run(name, func(t *testing.T) {
			var requests atomic.Int32
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				i := int(requests.Add(1)) - 1
				if i >= len(c.answers) {
					fmt.Fprint(w, body)
					return
				}
				w.Header().Set("Date", "Mon, 01 Jan 2001 00:00:00 GMT")
				w.Header().Set("Retry-After", c.answers[i].retryAfter)
				w.WriteHeader(c.answers[i].status)
			}))
			defer server.Close()
			var seconds []int
			limits := Limits{Silence: time.Minute, Total: time.Minute, Attempts: 3, Pause: time.Second, Wait: 90 * time.Second, Bytes: 1000}
			limits.after = func(d time.Duration) <-chan time.Time {
				seconds = append(seconds, int(d.Seconds()))
				return time.After(0)
			}
			err := limits.File(t.Context(), server.URL, sha256.Sum256([]byte(body)), filepath.Join(t.TempDir(), "file"), func(_, _ int64) {})
			if (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) || !slices.Equal(seconds, c.seconds) {
				t.Errorf("paused for %v and got %v, want %v and %q", seconds, err, c.seconds, c.want)
			}
		})
	}
}
