package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"knoxflow/internal/plain"
	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
	"knoxflow/pipeline/store/s3"
)

// remoteFlags adds --remote and its settings, and returns the function that opens
// it. Without a remote, that gives nil.
func remoteFlags(cmd *cobra.Command) func(*store.Cache) (*store.Remote, error) {
	var (
		o     store.RemoteOptions
		reach s3.Options
		flags = cmd.Flags()
	)
	address := flags.String("remote", "", "share results through `URL`: s3://BUCKET/PREFIX or a folder (default $KNOXFLOW_REMOTE)")
	flags.BoolVar(&o.ReadOnly, "remote-read-only", false, "take results from the remote, and upload none (default $KNOXFLOW_REMOTE_READ_ONLY)")
	flags.BoolVar(&reach.InstanceRole, "remote-instance-role", false, "use the credentials of this machine's or container's AWS role")
	flags.DurationVar(&o.Timeout, "remote-timeout", 10*time.Second, "go on without a remote that is silent for `TIME`")
	return func(cache *store.Cache) (*store.Remote, error) {
		if !flags.Changed("remote") {
			*address = os.Getenv("KNOXFLOW_REMOTE")
		}
		if *address == "" {
			for _, name := range []string{"remote-read-only", "remote-instance-role", "remote-timeout"} {
				if flags.Changed(name) {
					return nil, fmt.Errorf("--%s has no effect without a remote; give --remote, or set KNOXFLOW_REMOTE", name)
				}
			}
			return nil, nil
		}
		if o.Timeout <= 0 || o.Timeout > time.Hour {
			return nil, fmt.Errorf("--remote-timeout is %s; give a time above 0 and up to 1h, such as 30s", o.Timeout)
		}
		if text := os.Getenv("KNOXFLOW_REMOTE_READ_ONLY"); text != "" && !flags.Changed("remote-read-only") {
			var err error
			o.ReadOnly, err = strconv.ParseBool(text)
			if err != nil {
				return nil, fmt.Errorf("KNOXFLOW_REMOTE_READ_ONLY is %q; set it to true or false", text)
			}
		}
		bucket, err := openBucket(*address, reach, o.ReadOnly)
		if err != nil {
			return nil, err
		}
		if folder, ok := bucket.(store.Folder); ok && absolute(folder.Dir) == absolute(cache.Dir()) {
			return nil, fmt.Errorf("the remote %s is the cache itself; give it a folder of its own", folder)
		}
		return store.NewRemote(bucket, o), nil
	}
}

// openBucket does not quote a bad address, which may hold a secret.
func openBucket(address string, reach s3.Options, readOnly bool) (store.Bucket, error) {
	// A Windows drive has one letter before its colon.
	hasScheme, _ := regexp.MatchString(`^[^/\\]{2,}:`, address)
	switch {
	case strings.HasPrefix(address, "s3://"):
		return s3.Open(address, reach)
	case hasScheme:
		return nil, errors.New("the remote is neither s3://BUCKET/PREFIX nor a folder; give a server's address in AWS_ENDPOINT_URL, and write a folder with a colon as ./NAME")
	case reach.InstanceRole:
		return nil, errors.New("--remote-instance-role has no effect on a folder; leave it out, or give s3://BUCKET/PREFIX")
	}
	return store.Folder{Dir: address, Create: !readOnly}, nil
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// printTraffic says what a run took from its remote and gave to it, if it had one.
func printTraffic(w io.Writer, m *pipeline.Manifest) error {
	if m.Remote == nil {
		return nil
	}
	taken, left := 0, 0
	for _, r := range m.Stages {
		if r.FromRemote {
			taken, left = taken+1, left+len(r.NotDownloaded)
		}
	}
	text := fmt.Sprintf("Remote: %s from %s; %s down, ", english.Plural(taken, "result", ""), plain.Line(m.Remote.Location), humanize.Bytes(uint64(m.Remote.Downloaded.Bytes)))
	if m.Remote.ReadOnly {
		text += "read-only"
	} else {
		text += humanize.Bytes(uint64(m.Remote.Uploaded.Bytes)) + " up"
	}
	if left > 0 {
		text += fmt.Sprintf("; %s not needed, and left there", english.Plural(left, "output", ""))
	}
	_, err := fmt.Fprintln(w, text)
	return err
}
