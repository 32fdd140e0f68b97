package s3

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline/store"
)

// A policy is a bucket that grants rights as Amazon does: to one who may not list
// it, a missing object is forbidden.
type policy struct {
	rights  string
	objects map[string][]byte
}

func (p *policy) answer(rw http.ResponseWriter, r *http.Request) {
	refuse := func(status int, code string) {
		rw.WriteHeader(status)
		fmt.Fprintf(rw, "<Error><Code>%s</Code></Error>", code)
	}
	may := func(right string) bool { return strings.Contains(p.rights, right) }
	key := strings.TrimPrefix(r.URL.Path, "/team/")
	data, exists := p.objects[key]
	switch get := r.Method == http.MethodGet; {
	case may("BadKey"):
		refuse(http.StatusForbidden, "InvalidAccessKeyId")
	case key == "" && (may("List") || may("Prefix")):
		fmt.Fprint(rw, "<ListBucketResult>")
		for name := range p.objects {
			if strings.HasPrefix(name, r.URL.Query().Get("prefix")) {
				fmt.Fprintf(rw, "<Contents><Key>%s</Key></Contents>", name)
			}
		}
		fmt.Fprint(rw, "</ListBucketResult>")
	case r.Method == http.MethodPut && may("Put"):
		p.objects[key], _ = io.ReadAll(r.Body)
	case get && exists && may("Get"):
		rw.Header().Set("Last-Modified", time.Now().UTC().Format(http.TimeFormat))
		_, _ = rw.Write(data)
	case get && !exists && may("Get") && may("List"):
		refuse(http.StatusNotFound, "NoSuchKey")
	default:
		refuse(http.StatusForbidden, "AccessDenied")
	}
}

func (p *policy) remote(t *testing.T, rights string) *store.Remote {
	p.rights = rights
	id, secret := "ID", "hush"
	if strings.Contains(rights, "anonymous") {
		id, secret = "", ""
	}
	newWorld(t).env("AWS_ENDPOINT_URL", "https://storage.example", "AWS_ACCESS_KEY_ID", id, "AWS_SECRET_ACCESS_KEY", secret)
	b, err := open("s3://team", Options{}, inProcess(p.answer).transport())
	if err != nil {
		t.Fatal(err)
	}
	return store.NewRemote(b, store.RemoteOptions{ReadOnly: strings.Contains(rights, "read-only")})
}

// share does what a run does for each result, and returns those that it found.
func share(t *testing.T, r *store.Remote, results ...string) (found string) {
	for _, result := range results {
		path := filepath.Join(t.TempDir(), "out")
		if err := os.WriteFile(path, []byte(result), 0o600); err != nil {
			t.Fatal(err)
		}
		digest, err := store.CopyFile(t.Context(), io.Discard, path)
		if err != nil {
			t.Fatal(err)
		}
		entry := &store.Entry{Recipe: result, Outputs: map[string]store.Digest{"out": digest}}
		if e, err := r.Get(t.Context(), store.KeyOf(entry.Recipe), nil); err == nil && r.CopyOutput(t.Context(), io.Discard, e, "out") == nil {
			found += result
		} else {
			_ = r.Put(t.Context(), entry, map[string]string{"out": path}) // a failure is among the warnings
		}
	}
	return found
}

func TestEachSetOfRightsWorksOrNamesWhatItLacks(t *testing.T) {
	for _, c := range []struct {
		rights, found string
		uploads       bool
		warning       string
	}{
		{"Get Put List", "old", true, ""},
		{"Get Put", "old", true, ""},
		{"Get Put Prefix", "old", true, ""}, // a condition on the prefix leaves missing objects forbidden
		{"Get read-only", "old", false, "s3:ListBucket"},
		{"Get read-only anonymous", "old", false, "s3:ListBucket"}, // a published cache
		{"anonymous", "", false, "an anonymous request"},
		{"Get", "old", false, "s3:PutObject"},
		{"Put", "", true, "s3:GetObject"},
		{"Put List", "", true, "s3:GetObject"},
		{"", "", false, "s3:GetObject and s3:ListBucket"},
		{"BadKey", "", false, "going on without the remote s3://team: the server answered 403 InvalidAccessKeyId; check the credentials"},
	} {
		for _, indexed := range []bool{false, true} {
			p := &policy{objects: map[string][]byte{}}
			share(t, p.remote(t, "Get Put List"), "old")
			r := p.remote(t, c.rights)
			if indexed {
				r.Index(t.Context(), 100)
			}
			found := share(t, r, "new", "old")
			warnings := strings.Join(r.Warnings(), "\n")
			if found != c.found || (len(p.objects) == 4) != c.uploads || !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") {
				t.Errorf("%+v, indexed %t: found %q, left %d objects, and warned %q", c, indexed, found, len(p.objects), warnings)
			}
		}
	}
}

func TestGCNamesTheRightToList(t *testing.T) {
	_, err := new(policy).remote(t, "Get Put").GC(t.Context(), store.GCOptions{}, time.Now())
	if !strings.Contains(fmt.Sprint(err), "s3:ListBucket") {
		t.Errorf("got %v", err)
	}
}
