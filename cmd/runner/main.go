// Runner runs Knoxflow pipelines. See `runner help`.
package main

import (
	"knoxflow/cli"
	"knoxflow/stages"
)

func main() { cli.Main(stages.All()...) }
