package s3

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"knoxflow/pipeline/store"
)

// secrets are the credentials that have been in use.
type secrets struct{ seen sync.Map }

func (s *secrets) add(values ...string) {
	for _, value := range values {
		if value != "" {
			s.seen.Store(value, true)
		}
	}
}

func (s *secrets) hide(text string) string {
	for value := range s.seen.Range {
		text = strings.ReplaceAll(text, value.(string), "[hidden]")
	}
	return text
}

// A role is the source of an instance role's credentials.
type role struct {
	*credentials.IAM
	secrets *secrets
}

var errNoRole = errors.New("the instance role gave no credentials; check that this machine has a role")

func (r role) RetrieveWithCredContext(cc *credentials.CredContext) (credentials.Value, error) {
	v, err := r.IAM.RetrieveWithCredContext(cc)
	if err != nil || v.AccessKeyID == "" {
		return credentials.Value{}, errNoRole
	}
	r.secrets.add(v.AccessKeyID, v.SecretAccessKey, v.SessionToken)
	return v, nil
}

// A denial is an [fs.ErrPermission].
type denial string

func (d denial) Error() string        { return string(d) }
func (d denial) Is(target error) bool { return target == fs.ErrPermission }

// A hidden is a denial that is also a [store.ErrHidden].
type hidden struct{ error }

func (h hidden) Unwrap() []error { return []error{h.error, store.ErrHidden} }

// lacksRight reports whether the server took the credentials, if any, and then forbade
// the request. Bad credentials get other codes, such as InvalidAccessKeyId.
func lacksRight(err error) bool {
	return minio.ToErrorResponse(err).Code == minio.AccessDenied
}

// explain words an error anew. Of a server's answer it keeps only the status and
// the code, since the rest may repeat the request's credentials. rights are
// those that the request needs.
func (b *bucket) explain(err error, rights string) error {
	var (
		answer  minio.ErrorResponse
		network *net.OpError
		request *url.Error
	)
	switch {
	case err == nil, errors.Is(err, errNoRole):
		return err
	case errors.As(err, &answer) && answer.StatusCode != 0:
		return b.explainAnswer(answer, rights)
	case errors.Is(err, io.ErrUnexpectedEOF), strings.Contains(err.Error(), "Connection closed by foreign host"):
		err = errors.New("the server closed the connection")
	case errors.As(err, &network):
		err = network
	case errors.As(err, &request):
		err = request.Err
	}
	return fmt.Errorf("%.300s", b.secrets.hide(err.Error()))
}

func (b *bucket) explainAnswer(answer minio.ErrorResponse, rights string) error {
	text := fmt.Sprint("the server answered ", answer.StatusCode)
	if isWord, _ := regexp.MatchString(`^[A-Za-z]{1,50}$`, answer.Code); isWord {
		text += " " + b.secrets.hide(answer.Code)
	}
	denied := answer.StatusCode == http.StatusForbidden || answer.StatusCode == http.StatusUnauthorized
	switch {
	case answer.Code == minio.NoSuchBucket:
		text += "; make the bucket, or correct its name"
	case answer.StatusCode == http.StatusMovedPermanently, answer.Code == minio.AuthorizationHeaderMalformed:
		text += "; set AWS_REGION to the bucket's region"
	case denied && b.anonymous:
		return denial(text + " to an anonymous request, which needs " + rights + "; " + credentialsGoElsewhere)
	case denied && lacksRight(answer):
		return denial(text + "; check that the credentials have " + rights)
	case denied:
		return denial(text + "; check the credentials and their rights")
	}
	return errors.New(text)
}
