package artifact

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
)

// Arrow v15 does not define the canonical tensor type, but in a file an extension
// type is only its storage type and two keys in its field's metadata.
const (
	tensorExtension = "arrow.fixed_shape_tensor"
	tensorVersion   = "1"
	samplesKey      = "knoxflow.samples"
)

// tensorParameters are the extension type's metadata.
type tensorParameters struct {
	Shape       []int    `json:"shape"`
	Axes        []string `json:"dim_names,omitempty"`
	Permutation []int    `json:"permutation,omitempty"`
}

var arrowTypes = map[DType]arrow.DataType{
	Uint8: arrow.PrimitiveTypes.Uint8, Uint16: arrow.PrimitiveTypes.Uint16, Uint32: arrow.PrimitiveTypes.Uint32,
	Float32: arrow.PrimitiveTypes.Float32,
}

func (t Tensor) schema() (*arrow.Schema, error) {
	parameters, err := json.Marshal(tensorParameters{Shape: t.Shape[1:], Axes: t.Axes})
	if err != nil {
		return nil, err
	}
	about := arrow.NewMetadata([]string{formatKey, samplesKey}, []string{tensorVersion, strconv.Itoa(t.Shape[0])})
	return arrow.NewSchema([]arrow.Field{{
		Name:     t.Name,
		Type:     arrow.FixedSizeListOf(int32(t.sampleValues()), arrowTypes[t.DType]),
		Metadata: arrow.NewMetadata([]string{ipc.ExtensionTypeKeyName, ipc.ExtensionMetadataKeyName}, []string{tensorExtension, string(parameters)}),
	}}, &about), nil
}

// tensorOf undoes [Tensor.schema], and leaves the number of samples at 0.
func tensorOf(schema *arrow.Schema) (Tensor, error) {
	version, ours := schema.Metadata().GetValue(formatKey)
	if !ours || schema.NumFields() != 1 {
		return Tensor{}, ErrNotTensor
	}
	field := schema.Field(0)
	extension := field.Metadata.ToMap()
	list, isList := field.Type.(*arrow.FixedSizeListType)
	if !isList || extension[ipc.ExtensionTypeKeyName] != tensorExtension {
		return Tensor{}, ErrNotTensor
	}
	if version != tensorVersion {
		return Tensor{}, fmt.Errorf("the tensor has format %s, but this program reads format %s; upgrade runner", version, tensorVersion)
	}
	var p tensorParameters
	if err := json.Unmarshal([]byte(extension[ipc.ExtensionMetadataKeyName]), &p); err != nil {
		return Tensor{}, fmt.Errorf("the tensor's shape is damaged: %w", err)
	}
	t := Tensor{DType: DType(list.Elem().Name()), Shape: append([]int{0}, p.Shape...), Name: field.Name, Axes: p.Axes}
	if t.DType.Size() == 0 || p.Permutation != nil || t.sampleValues() != int(list.Len()) {
		return Tensor{}, ErrNotTensor
	}
	return t, nil
}
