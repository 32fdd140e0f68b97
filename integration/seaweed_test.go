//go:build integration && unix

package integration

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

const seaweedUsers = `{"identities": [
  {"name": "writer", "credentials": [{"accessKey": "WRITERID", "secretKey": "writer-secret"}], "actions": ["Admin", "Read", "List", "Write"]},
  {"name": "blind", "credentials": [{"accessKey": "BLINDID", "secretKey": "blind-secret"}], "actions": ["Read", "Write"]},
  {"name": "reader", "credentials": [{"accessKey": "READERID", "secretKey": "reader-secret"}], "actions": ["Read", "List"]}]}`

// A seaweed is a SeaweedFS server on loopback with the bucket "team". The program
// reaches it through a relay, which records the requests and can kill it at a
// chosen byte.
type seaweed struct {
	t      *testing.T
	dir    string
	args   []string
	client *minio.Client
	stop   func()

	mu       sync.Mutex
	requests []string
	fuse     int // the bytes left until the server is killed; 0 for never
}

// newSeaweed starts the server, and points the environment at it.
func newSeaweed(t *testing.T) *seaweed {
	s := &seaweed{t: t, dir: t.TempDir()}
	write(t, s.dir, "users.json", seaweedUsers)
	s.args = []string{"server", "-dir=.", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-master.peers=none",
		"-master.volumeSizeLimitMB=256", "-volume.max=32", "-volume.minFreeSpace=0", "-filer.localSocket=filer.sock",
		"-s3", "-s3.config=users.json", "-s3.port.iceberg=0", "-s3.localSocket=s3.sock"}
	var address string
	var held []net.Listener
	for _, flag := range []string{"master.port.grpc", "master.port", "volume.port.grpc", "volume.port", "filer.port.grpc", "filer.port", "s3.port.grpc", "s3.port"} {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		held, address = append(held, l), l.Addr().String()
		s.args = append(s.args, fmt.Sprintf("-%s=%d", flag, l.Addr().(*net.TCPAddr).Port))
	}
	relay := httptest.NewServer(s.relay(address))
	t.Cleanup(relay.Close)
	for _, l := range held {
		must(t, l.Close())
	}
	var err error
	s.client, err = minio.New(address, &minio.Options{Creds: credentials.NewStaticV4("WRITERID", "writer-secret", ""), Region: "us-east-1", MaxRetries: 1})
	must(t, err)
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("AWS_CONFIG_FILE", os.DevNull)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", os.DevNull)
	t.Setenv("AWS_ENDPOINT_URL", relay.URL)
	signIn(t, "WRITERID", "writer-secret")
	s.start()
	return s
}

func signIn(t *testing.T, id, secret string) {
	t.Setenv("AWS_ACCESS_KEY_ID", id)
	t.Setenv("AWS_SECRET_ACCESS_KEY", secret)
}

// start returns once the server takes an object.
func (s *seaweed) start() {
	var log bytes.Buffer
	cmd := exec.Command("weed", s.args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir, &log, &log
	cmd.Env = []string{"HOME=" + s.dir, "TMPDIR=" + s.dir}
	if err := cmd.Start(); err != nil {
		s.t.Fatalf("%v; .ci/seaweedfs installs it, and prints the folder to add to the PATH", err)
	}
	s.stop = sync.OnceFunc(func() {
		_, _ = cmd.Process.Kill(), cmd.Wait()
		for _, arg := range s.args { // a killed server leaves these
			if flag, port, _ := strings.Cut(arg[1:], ".port.grpc="); port != "" {
				_ = os.Remove(filepath.Join("/tmp", "seaweedfs-"+flag+"-grpc-"+port+".sock"))
			}
		}
	})
	s.t.Cleanup(s.stop)
	ctx, cancel := context.WithTimeout(s.t.Context(), 2*time.Minute)
	defer cancel()
	for {
		_ = s.client.MakeBucket(ctx, "team", minio.MakeBucketOptions{})
		err := s.put(ctx, "ready", "yes")
		if err == nil {
			return
		} else if ctx.Err() != nil {
			s.stop()
			s.t.Fatalf("SeaweedFS did not start: %v\n%s", err, &log)
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func (s *seaweed) put(ctx context.Context, name, text string) error {
	_, err := s.client.PutObject(ctx, "team", name, strings.NewReader(text), int64(len(text)), minio.PutObjectOptions{})
	return err
}

func (s *seaweed) relay(address string) http.Handler {
	return &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			r.Out.URL.Scheme, r.Out.URL.Host = "http", address
			if r.Out.Body != nil {
				r.Out.Body = fused{r.Out.Body, s}
			}
			s.mu.Lock()
			defer s.mu.Unlock()
			s.requests = append(s.requests, r.In.Method+" "+r.In.URL.String())
		},
		ModifyResponse: func(r *http.Response) error {
			r.Body = fused{r.Body, s}
			return nil
		},
		ErrorHandler: func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
	}
}

type fused struct {
	io.ReadCloser
	s *seaweed
}

func (f fused) Read(p []byte) (int, error) {
	n, err := f.ReadCloser.Read(p)
	f.s.mu.Lock()
	defer f.s.mu.Unlock()
	if f.s.fuse > 0 {
		if f.s.fuse = max(0, f.s.fuse-n); f.s.fuse == 0 {
			f.s.stop()
		}
	}
	return n, err
}

// killAfter kills the server once that many more bytes have passed.
func (s *seaweed) killAfter(bytes int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fuse = bytes
}

// traffic returns the requests since the last call, one on each line.
func (s *seaweed) traffic() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	lines := strings.Join(s.requests, "\n")
	s.requests = nil
	return lines
}
