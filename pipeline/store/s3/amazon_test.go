package s3

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

// An inProcess answers requests without a connection.
type inProcess http.HandlerFunc

func (answer inProcess) RoundTrip(r *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	answer(recorder, r)
	return recorder.Result(), nil
}

// transport cannot dial.
func (answer inProcess) transport() *http.Transport {
	t := &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("dialled") }}
	t.RegisterProtocol("http", answer)
	t.RegisterProtocol("https", answer)
	return t
}

// signedFor checks a request by the definition of Signature Version 4.
func signedFor(r *http.Request, region, secret string) bool {
	m := regexp.MustCompile(`SignedHeaders=(\S+), ?Signature=(\w+)`).FindStringSubmatch(r.Header.Get("Authorization"))
	payload, date := r.Header.Get("X-Amz-Content-Sha256"), r.Header.Get("X-Amz-Date")
	if m == nil || strings.HasPrefix(payload, "STREAMING") { // whose chunks continue the first signature
		return false
	}
	headers := r.Header.Clone()
	headers.Set("Host", r.Host)
	canonical := fmt.Sprintf("%s\n%s\n%s\n", r.Method, r.URL.EscapedPath(), r.URL.Query().Encode())
	for name := range strings.SplitSeq(m[1], ";") {
		canonical += name + ":" + headers.Get(name) + "\n"
	}
	scope := []string{date[:8], region, "s3", "aws4_request"}
	text := fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", date, strings.Join(scope, "/"), sha256.Sum256([]byte(canonical+"\n"+m[1]+"\n"+payload)))
	key := []byte("AWS4" + secret)
	for _, part := range append(scope, text) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(part))
		key = mac.Sum(nil)
	}
	return fmt.Sprintf("%x", key) == m[2]
}

func TestRequestsGoToTheRegionsOwnHost(t *testing.T) {
	for _, c := range []struct {
		region, endpoint, bucket, want string
		discovered, anonymous          bool
	}{
		{region: "us-east-1", want: "team.s3.dualstack.us-east-1.amazonaws.com"},
		{region: "eu-west-1", want: "team.s3.dualstack.eu-west-1.amazonaws.com"},
		{region: "cn-north-1", want: "team.s3.dualstack.cn-north-1.amazonaws.com.cn"},
		{region: "ap-southeast-6", want: "team.s3.ap-southeast-6.amazonaws.com"},
		{region: "cn-south-9", want: "team.s3.cn-south-9.amazonaws.com.cn"},
		{region: "us-gov-north-9", want: "team.s3.us-gov-north-9.amazonaws.com"},
		{region: "us-isob-west-9", want: "team.s3.us-isob-west-9.sc2s.sgov.gov"},
		{region: "eusc-de-east-1", want: "team.s3.eusc-de-east-1.amazonaws.eu"},
		{region: "aq-south-9", bucket: "our.team", want: "s3.aq-south-9.amazonaws.com"},
		{region: "aq-south-9", discovered: true, want: "team.s3.aq-south-9.amazonaws.com"},
		{region: "aq-south-9", discovered: true, anonymous: true, want: "team.s3.aq-south-9.amazonaws.com"},
		{region: "aq-south-9", endpoint: "https://s3.amazonaws.com", want: "team.s3.aq-south-9.amazonaws.com"},
		{region: "aq-south-9", endpoint: "http://s3.dualstack.aq-south-9.amazonaws.com", discovered: true, want: "team.s3.dualstack.aq-south-9.amazonaws.com"},
		{region: "aq-south-9", endpoint: "https://storage.example", want: "storage.example"},
	} {
		w := newWorld(t)
		w.env("AWS_ENDPOINT_URL", c.endpoint)
		if !c.discovered {
			w.env("AWS_REGION", c.region)
		}
		if !c.anonymous {
			w.env("AWS_ACCESS_KEY_ID", "ID", "AWS_SECRET_ACCESS_KEY", "hush", "AWS_SESSION_TOKEN", "token")
		}
		if c.bucket == "" {
			c.bucket = "team"
		}
		b, err := open("s3://"+c.bucket, Options{}, inProcess(func(rw http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Has("location") {
				fmt.Fprintf(rw, "<LocationConstraint>%s</LocationConstraint>", c.region)
				return
			}
			if signed := signedFor(r, c.region, "hush"); r.URL.Host != c.want || r.Host != c.want || signed == c.anonymous {
				t.Errorf("%+v: %s went to %s; signed: %t", c, r.Method, r.URL.Host, signed)
			}
			w.answer(rw, r)
		}).transport())
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(
			b.List(t.Context(), "x", func(string) bool { return true }),
			b.Write(t.Context(), "x/y", io.NewSectionReader(bytes.NewReader([]byte("data")), 0, 4)),
			b.Read(t.Context(), "x/y", io.Discard),
		); err != nil {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestARegionCannotNameAnotherHost(t *testing.T) {
	w := newWorld(t)
	w.env("AWS_ENDPOINT_URL", "", "AWS_REGION", "hush.example/")
	b, err := open("s3://team", Options{}, inProcess(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("asked %s", r.URL) }).transport())
	if err == nil {
		err = b.Read(t.Context(), "x", io.Discard)
	}
	if text := fmt.Sprint(err); !strings.Contains(text, "AWS_REGION") || strings.Contains(text, "hush") {
		t.Errorf("got %v", err)
	}
}
