package s3

import (
	"cmp"
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/signer"
)

// libraryDefault is where minio-go sends a request for any of Amazon's regions
// that is not in its table, whatever the endpoint. It has no option for that.
const libraryDefault = "s3.dualstack.us-east-1.amazonaws.com"

// partitions are the domains other than amazonaws.com, by the start of a region's name.
var partitions = map[string]string{
	"cn-":      "amazonaws.com.cn",
	"eusc-":    "amazonaws.eu",
	"eu-isoe-": "cloud.adc-e.uk",
	"us-iso-":  "c2s.ic.gov",
	"us-isob-": "sc2s.sgov.gov",
	"us-isof-": "csp.hci.ic.gov",
}

func hostOf(region string) (string, error) {
	if isName, _ := regexp.MatchString(`^[a-z]+(-[a-z]+)+-[0-9]+$`, region); !isName {
		return "", errors.New("the region is not named as Amazon's are; set AWS_REGION to one such as eu-west-1, or give another server in AWS_ENDPOINT_URL")
	}
	for start, domain := range partitions {
		if strings.HasPrefix(region, start) {
			return "s3." + region + "." + domain, nil
		}
	}
	return "s3." + region + ".amazonaws.com", nil
}

// A router readdresses the requests that went to libraryDefault for another
// region, and signs them again, since a signature covers the host.
type router struct {
	next     http.RoundTripper
	client   *minio.Client
	keys     *credentials.Credentials
	bucket   string
	endpoint string // the user's, if it names a region
}

func (r *router) RoundTrip(request *http.Request) (*http.Response, error) {
	routed, err := r.route(request)
	if err != nil {
		if request.Body != nil {
			_ = request.Body.Close()
		}
		return nil, err
	}
	return r.next.RoundTrip(routed)
}

func (r *router) route(request *http.Request) (*http.Request, error) {
	subdomain, defaulted := strings.CutSuffix(request.URL.Host, libraryDefault)
	if !defaulted || request.URL.Query().Has("location") {
		return request, nil
	}
	region, err := r.client.GetBucketLocation(request.Context(), r.bucket) // known by now
	if err != nil || region == "us-east-1" {
		return request, err
	}
	host, err := hostOf(region)
	if err != nil {
		return nil, err
	}
	keys, err := r.keys.GetWithContext(r.client.CredContext())
	if err != nil {
		return nil, err
	}
	request = request.Clone(request.Context())
	request.Host = subdomain + cmp.Or(r.endpoint, host)
	request.URL.Host = request.Host
	return signer.SignV4(*request, keys.AccessKeyID, keys.SecretAccessKey, keys.SessionToken, region), nil
}
