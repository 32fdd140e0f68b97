// Package s3 keeps a [store.Remote] in Amazon S3, or on a server that speaks its
// protocol.
//
// Credentials, the region and the endpoint come from the AWS_* variables and the
// shared config and credentials files. Without credentials, requests are
// anonymous. Unless [Options.InstanceRole] is set, nothing but the endpoint, or
// the environment's proxy for it, is ever contacted.
package s3

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path"
	"strings"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"knoxflow/pipeline/store"
)

const credentialsGoElsewhere = "give credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or in a profile"

// Options says how to reach a bucket.
type Options struct {
	// InstanceRole takes the credentials from the role of this machine or
	// container, and not from the variables or the profile.
	InstanceRole bool
}

type bucket struct {
	client       *minio.Core
	name, prefix string
	secrets      secrets
	anonymous    bool
	put          minio.PutObjectOptions
	unlistable   atomic.Bool // a listing has been forbidden
}

// Open returns the bucket at s3://BUCKET or s3://BUCKET/PREFIX. It checks the
// address and the settings, and makes no request.
func Open(address string, o Options) (store.Bucket, error) {
	return open(address, o, &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute})
}

func open(address string, o Options, transport *http.Transport) (store.Bucket, error) {
	b, err := parseAddress(address)
	if err != nil {
		return nil, err
	}
	s, err := readSettings(!o.InstanceRole)
	if err != nil {
		return nil, err
	}
	transport.DisableCompression, transport.MaxIdleConnsPerHost = true, 64
	if s.caBundle != "" {
		pool := x509.NewCertPool()
		pem, err := os.ReadFile(s.caBundle)
		added := pool.AppendCertsFromPEM(pem)
		if err != nil || !added {
			return nil, fmt.Errorf("the AWS CA bundle %s is not a readable file of PEM certificates; correct AWS_CA_BUNDLE or the profile's ca_bundle", s.caBundle)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: pool}
	}
	keys := credentials.NewStaticV4(s.id, s.secret, s.token)
	b.secrets.add(s.id, s.secret, s.token)
	b.anonymous = s.id == "" && !o.InstanceRole
	if o.InstanceRole {
		direct := transport.Clone()
		direct.Proxy = nil // a proxy would see the credentials, or answer with its own
		keys = credentials.New(role{&credentials.IAM{
			Client:   &http.Client{Transport: direct, Timeout: 5 * time.Second},
			Endpoint: strings.TrimSuffix(os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT"), "/"),
		}, &b.secrets})
	}
	routes := &router{next: transport, keys: keys, bucket: b.name}
	host, options := "s3.amazonaws.com", &minio.Options{Creds: keys, Secure: true, Region: s.region, Transport: routes, MaxRetries: 4}
	if s.endpoint != nil {
		host, options.Secure = s.endpoint.Host, s.endpoint.Scheme == "https"
		options.Region = cmp.Or(s.region, s3utils.GetRegionFromURL(*s.endpoint), "us-east-1")
		if s3utils.GetRegionFromURL(*s.endpoint) != "" {
			routes.endpoint = host
		}
		// Without TLS a body is signed in chunks, which the router could not sign again.
		b.put.DisableContentSha256 = !options.Secure && s3utils.IsAmazonEndpoint(*s.endpoint)
	}
	b.client, err = minio.NewCore(host, options)
	if err != nil {
		return nil, errors.New("the S3 endpoint has no valid host name; correct AWS_ENDPOINT_URL or the profile's endpoint_url")
	}
	routes.client = b.client.Client
	return b, nil
}

// parseAddress does not quote a bad address, which may hold a secret.
func parseAddress(address string) (*bucket, error) {
	rest, ok := strings.CutPrefix(address, "s3://")
	if strings.ContainsAny(rest, "@?#") {
		return nil, errors.New("the remote's address holds a user or a query; write s3://BUCKET/PREFIX, and " + credentialsGoElsewhere)
	}
	name, prefix, _ := strings.Cut(strings.TrimRight(rest, "/"), "/")
	if !ok || s3utils.CheckValidBucketName(name) != nil || strings.Contains(name, ":") {
		return nil, errors.New("the remote's address names no valid bucket; write s3://BUCKET/PREFIX, and give another server than Amazon's in AWS_ENDPOINT_URL")
	}
	if prefix != "" && (!fs.ValidPath(prefix) || prefix == "." || len(prefix) > 900) {
		return nil, errors.New(`the remote's prefix is over 900 bytes, or has a part that is empty, "." or ".."; write one such as team/knoxflow`)
	}
	return &bucket{name: name, prefix: prefix}, nil
}

func (b *bucket) String() string { return "s3://" + path.Join(b.name, b.prefix) }

// Read asks a listing whether a forbidden object exists: Amazon forbids a missing
// one too, unless the right to list covers the whole bucket.
func (b *bucket) Read(ctx context.Context, name string, w io.Writer) error {
	key := path.Join(b.prefix, name)
	err := b.get(ctx, key, w)
	if lacksRight(err) {
		switch exists, listErr := b.exists(ctx, key); {
		case errors.Is(listErr, store.ErrHidden):
			return hidden{b.explain(err, "s3:GetObject and s3:ListBucket")}
		case listErr != nil:
			return listErr
		case !exists:
			return fs.ErrNotExist
		}
		err = b.get(ctx, key, w) // it may have just arrived
	}
	if minio.ToErrorResponse(err).Code == minio.NoSuchKey {
		return fs.ErrNotExist
	}
	return b.explain(err, "s3:GetObject and s3:ListBucket")
}

func (b *bucket) get(ctx context.Context, key string, w io.Writer) error {
	body, _, _, err := b.client.GetObject(ctx, b.name, key, minio.GetObjectOptions{})
	if err != nil {
		return err
	}
	defer func() { _ = body.Close() }()
	_, err = io.Copy(w, body)
	return err
}

func (b *bucket) exists(ctx context.Context, key string) (found bool, err error) {
	if b.unlistable.Load() {
		return false, store.ErrHidden
	}
	err = b.scan(ctx, key, func(first minio.ObjectInfo) bool {
		found = first.Key == key
		return false
	})
	return found, err
}

// Write sends an object of over 16 MiB in parts.
func (b *bucket) Write(ctx context.Context, name string, data *io.SectionReader) error {
	_, err := b.client.Client.PutObject(ctx, b.name, path.Join(b.prefix, name), data, data.Size(), b.put)
	return b.explain(err, "s3:PutObject")
}

func (b *bucket) List(ctx context.Context, folder string, visit func(name string) bool) error {
	return b.list(ctx, folder, func(o store.Object) bool { return visit(o.Name) })
}

func (b *bucket) Objects(ctx context.Context, folder string, visit func(store.Object)) error {
	return b.list(ctx, folder, func(o store.Object) bool {
		visit(o)
		return true
	})
}

func (b *bucket) list(ctx context.Context, folder string, visit func(store.Object) bool) error {
	prefix := path.Join(b.prefix, folder) + "/"
	return b.scan(ctx, prefix, func(object minio.ObjectInfo) bool {
		name := folder + "/" + strings.TrimPrefix(object.Key, prefix)
		return visit(store.Object{Name: name, Size: object.Size, Written: object.LastModified})
	})
}

func (b *bucket) scan(ctx context.Context, prefix string, visit func(minio.ObjectInfo) bool) error {
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: prefix, Recursive: true}) {
		switch err := b.explain(object.Err, "s3:ListBucket"); {
		case lacksRight(object.Err):
			b.unlistable.Store(true)
			return hidden{err}
		case err != nil:
			return err
		case !visit(object):
			return ctx.Err()
		}
	}
	return ctx.Err()
}

func (b *bucket) RemoveOlder(ctx context.Context, name string, before time.Time) (bool, error) {
	key := path.Join(b.prefix, name)
	info, err := b.client.StatObject(ctx, b.name, key, minio.StatObjectOptions{})
	switch {
	case minio.ToErrorResponse(err).Code == minio.NoSuchKey:
		return true, nil
	case err != nil || !info.LastModified.Before(before):
		return false, b.explain(err, "s3:GetObject and s3:ListBucket")
	}
	err = b.client.RemoveObject(ctx, b.name, key, minio.RemoveObjectOptions{})
	return err == nil, b.explain(err, "s3:DeleteObject")
}
