package s3

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"knoxflow/pipeline/store"
)

// A world is a mock S3 server, a mock metadata service, and an environment that
// names only those. Nothing else can be dialled from it.
type world struct {
	*testing.T
	s3, metadata *httptest.Server
	answer       http.HandlerFunc

	mu      sync.Mutex
	dialled []string
	asked   int           // requests to the metadata service, by any client
	last    *http.Request // to S3
}

func newWorld(t *testing.T) *world {
	w := &world{T: t, answer: func(rw http.ResponseWriter, _ *http.Request) {
		rw.Header().Set("Last-Modified", time.Now().UTC().Format(http.TimeFormat))
		fmt.Fprint(rw, "<ListBucketResult/>")
	}}
	w.s3 = httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		w.mu.Lock()
		w.last = r
		w.mu.Unlock()
		w.answer(rw, r)
	}))
	w.metadata = httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		w.mu.Lock()
		w.asked++
		w.mu.Unlock()
		if strings.HasSuffix(r.URL.Path, "/analyst") {
			fmt.Fprint(rw, `{"Code": "Success", "AccessKeyId": "ROLEID", "SecretAccessKey": "hush", "Token": "hushtoken", "Expiration": "2100-01-01T00:00:00Z"}`)
		} else {
			fmt.Fprint(rw, "analyst")
		}
	}))
	t.Cleanup(w.s3.Close)
	t.Cleanup(w.metadata.Close)
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	w.file("AWS_CONFIG_FILE", "")
	w.file("AWS_SHARED_CREDENTIALS_FILE", "")
	t.Setenv("AWS_ENDPOINT_URL", w.s3.URL)
	t.Setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", w.metadata.URL)
	return w
}

func (w *world) file(variable, text string) {
	path := filepath.Join(w.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		w.Fatal(err)
	}
	w.Setenv(variable, path)
}

func (w *world) env(pairs ...string) {
	for pair := range slices.Chunk(pairs, 2) {
		w.Setenv(pair[0], pair[1])
	}
}

func (w *world) dial(ctx context.Context, network, address string) (net.Conn, error) {
	w.mu.Lock()
	w.dialled = append(w.dialled, "http://"+address)
	w.mu.Unlock()
	if url := "http://" + address; url != w.s3.URL && url != w.metadata.URL {
		return nil, errors.New("not a mock")
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}

func (w *world) open(o Options) store.Bucket {
	w.Helper()
	b, err := open("s3://team/a b/", o, &http.Transport{DialContext: w.dial})
	if err != nil {
		w.Fatal(err)
	}
	return b
}

// use makes a request of each kind, and returns the last one's credentials.
func (w *world) use(o Options) string {
	w.Helper()
	b := w.open(o)
	if err := errors.Join(
		b.List(w.Context(), "x", func(string) bool { return true }),
		b.Write(w.Context(), "x/y", io.NewSectionReader(bytes.NewReader([]byte("data")), 0, 4)),
		b.Read(w.Context(), "x/y", io.Discard),
	); err != nil {
		w.Fatal(err)
	}
	if w.last.URL.Path != "/team/a b/x/y" {
		w.Errorf("the path is %s", w.last.URL.Path)
	}
	_, scope, signed := strings.Cut(w.last.Header.Get("Authorization"), "Credential=")
	if !signed {
		return "anonymous"
	}
	parts := strings.Split(scope, "/")
	return strings.TrimSpace(parts[0] + " " + parts[2] + " " + w.last.Header.Get("X-Amz-Security-Token"))
}

func TestNothingButTheEndpointIsDialledByDefault(t *testing.T) {
	w := newWorld(t)
	w.env("AWS_CONTAINER_CREDENTIALS_FULL_URI", w.metadata.URL, "AWS_ENDPOINT_URL_STS", w.metadata.URL)
	if got := w.use(Options{}); got != "anonymous" {
		t.Errorf("the request was from %s", got)
	}
	w.answer = func(rw http.ResponseWriter, r *http.Request) {
		http.Redirect(rw, r, w.metadata.URL, http.StatusTemporaryRedirect)
	}
	if w.open(Options{}).Read(t.Context(), "x", io.Discard) == nil {
		t.Error("a redirect passed for an object")
	}
	if got := slices.Compact(w.dialled); !slices.Equal(got, []string{w.s3.URL}) || w.asked > 0 {
		t.Errorf("dialled %v, with %d requests for metadata; want only %s", got, w.asked, w.s3.URL)
	}
}

func TestTheInstanceRoleIsUsedWhenAskedFor(t *testing.T) {
	w := newWorld(t)
	w.env("AWS_ACCESS_KEY_ID", "ENVID", "AWS_SECRET_ACCESS_KEY", "hush")
	if got := w.use(Options{InstanceRole: true}); got != "ROLEID us-east-1 hushtoken" {
		t.Errorf("the request was from %s", got)
	}
}

func TestTheOrderOfTheSources(t *testing.T) {
	w := newWorld(t)
	w.file("AWS_SHARED_CREDENTIALS_FILE", "[default]\naws_access_key_id = DEFAULTID\naws_secret_access_key = hush\n[lab]\naws_access_key_id = LABID\naws_secret_access_key = hush\naws_session_token = t#1\n")
	w.file("AWS_CONFIG_FILE", fmt.Sprintf(`[default]
region = eu-west-1
endpoint_url = %[1]s
[profile lab]
region = eu-north-1 # a comment
endpoint_url = %[2]s
services = ours
[services ours]
s3 =
  endpoint_url = %[1]s
`, w.s3.URL, w.metadata.URL))
	for _, step := range []struct {
		env  []string
		want string
	}{
		{[]string{"AWS_ENDPOINT_URL", w.s3.URL}, "DEFAULTID eu-west-1"},
		{[]string{"AWS_ENDPOINT_URL", ""}, "DEFAULTID eu-west-1"},
		{[]string{"AWS_PROFILE", "lab"}, "LABID eu-north-1 t#1"},
		{[]string{"AWS_DEFAULT_REGION", "us-west-1"}, "LABID us-west-1 t#1"},
		{[]string{"AWS_REGION", "us-west-2", "AWS_ACCESS_KEY_ID", "ENVID", "AWS_SECRET_ACCESS_KEY", "hush"}, "ENVID us-west-2"},
		{[]string{"AWS_ENDPOINT_URL", w.metadata.URL, "AWS_ENDPOINT_URL_S3", w.s3.URL}, "ENVID us-west-2"},
	} {
		w.env(step.env...)
		if s, err := readSettings(true); err != nil || fmt.Sprint(s.endpoint) != w.s3.URL {
			t.Fatalf("after %q the endpoint is %v: %v", step.env, s.endpoint, err)
		}
		if got := w.use(Options{}); got != step.want {
			t.Errorf("after %q the request was from %s, want %s", step.env, got, step.want)
		}
	}
}

func TestBadSettingsAreRefusedAndNotQuoted(t *testing.T) {
	for _, c := range []struct {
		address, config string
		env             []string
		want            string
	}{
		{address: "s3://id:hush/x@team/p", want: "holds a user or a query"},
		{address: "s3://team/p?secret=hush", want: "holds a user or a query"},
		{address: "s3://id:hush/p", want: "no valid bucket"},
		{address: "s3://", want: "no valid bucket"},
		{address: "s3://team/../hush", want: "prefix"},
		{env: []string{"AWS_ENDPOINT_URL", "http://id:hush@127.0.0.1"}, want: "AWS_ENDPOINT_URL holds a user"},
		{env: []string{"AWS_ENDPOINT_URL_S3", "hush"}, want: "AWS_ENDPOINT_URL_S3 is not a server's address"},
		{env: []string{"AWS_SECRET_ACCESS_KEY", "hush"}, want: "set both"},
		{env: []string{"AWS_PROFILE", "lab"}, want: `AWS_PROFILE is "lab"`},
		{env: []string{"AWS_CA_BUNDLE", "missing.pem"}, want: "PEM"},
		{config: "[default]\nhush\n", want: "has a line"},
		{config: "[default]\ncredential_process = echo hush\n", want: "credential_process, which is not supported"},
	} {
		w := newWorld(t)
		w.env(c.env...)
		w.file("AWS_CONFIG_FILE", c.config)
		if c.address == "" {
			c.address = "s3://team"
		}
		_, err := open(c.address, Options{}, &http.Transport{DialContext: w.dial})
		if text := fmt.Sprint(err); !strings.Contains(text, c.want) || strings.Contains(text, "hush") {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestAnswersAreExplainedWithoutCredentials(t *testing.T) {
	w := newWorld(t)
	w.env("AWS_ACCESS_KEY_ID", "hushid", "AWS_SECRET_ACCESS_KEY", "hushkey", "AWS_SESSION_TOKEN", "hushtoken")
	for _, c := range []struct {
		status     int
		code, want string
	}{
		{404, "NoSuchKey", fs.ErrNotExist.Error()},
		{404, "NoSuchBucket", "make the bucket"},
		{403, "SignatureDoesNotMatch", "403 SignatureDoesNotMatch; check the credentials"},
		{400, "hushtoken", "400 [hidden]"},
		{301, "PermanentRedirect", "set AWS_REGION"},
		{200, "", "closed the connection"},
	} {
		w.answer = func(rw http.ResponseWriter, r *http.Request) {
			rw.Header().Set("Last-Modified", time.Now().UTC().Format(http.TimeFormat))
			if c.status == http.StatusOK {
				rw.Header().Set("Content-Length", "100000")
			}
			rw.WriteHeader(c.status)
			fmt.Fprintf(rw, "<Error><Code>%s</Code><Message>%s</Message></Error>", c.code, r.Header)
		}
		err := w.open(Options{}).Read(t.Context(), "x", io.Discard)
		if text := fmt.Sprint(err); !strings.Contains(text, c.want) || strings.Contains(text, "hush") || errors.Is(err, fs.ErrNotExist) != (c.code == "NoSuchKey") {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
