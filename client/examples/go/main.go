// Designs a filter, streams through it, drops the connection and carries on from the saved state.
//
//	go generate && go run . 127.0.0.1:50051
package main

//go:generate go build -o bin/ tool
//go:generate protoc -I ../../../proto --plugin=bin/protoc-gen-go --plugin=bin/protoc-gen-go-grpc --go_out=module=leadlag:. --go-grpc_out=module=leadlag:. leadlag/v1/system.proto leadlag/v1/design.proto leadlag/v1/filter.proto

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"

	pb "leadlag/v1"
)

const rateHz = 100

var system = &pb.System{Form: &pb.System_Classic{Classic: &pb.ClassicFilter{
	Order: proto.Uint32(4),
	Shape: &pb.ClassicFilter_LowpassHz{LowpassHz: 5},
}}}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func dial(address string) *grpc.ClientConn {
	return must(grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials())))
}

// ask sends one request and waits for its response.
func ask(call pb.FilterService_FilterClient, request *pb.FilterRequest) (*pb.FilterResponse, error) {
	// If the stream has ended, Recv says why.
	_ = call.Send(request)
	response, err := call.Recv()
	if refusal := response.GetRefusal(); refusal != nil {
		return nil, errors.New(refusal.Message)
	}
	return response, err
}

// stream filters on a connection of its own, and returns the outputs and the state after them.
func stream(address string, samples []float64, state []byte) (outputs []float64, saved []byte) {
	connection := dial(address)
	defer connection.Close()
	call := must(pb.NewFilterServiceClient(connection).Filter(context.Background()))

	filter := &pb.FilterSpec{System: system, Sampling: &pb.FilterSpec_RateHz{RateHz: rateHz}}
	open := &pb.Open{Config: &pb.FilterConfig{Filter: filter}, ReturnState: true}
	must(ask(call, &pb.FilterRequest{Request: &pb.FilterRequest_Open{Open: open}}))
	for part := range slices.Chunk(samples, 25) {
		batch := &pb.Batch{Blocks: []*pb.Block{{Samples: part, State: state}}}
		response := must(ask(call, &pb.FilterRequest{Request: &pb.FilterRequest_Batch{Batch: batch}}))
		answer := response.GetBatch().Blocks[0]
		outputs, saved, state = append(outputs, answer.Samples...), answer.State, nil
	}
	return outputs, saved
}

func main() {
	address := os.Args[len(os.Args)-1]
	connection := dial(address)
	defer connection.Close()
	request := &pb.DesignRequest{System: system, Sampling: &pb.DesignRequest_RateHz{RateHz: rateHz}}
	design := must(pb.NewDesignServiceClient(connection).Design(context.Background(), request))
	fmt.Println("b:", design.B)
	fmt.Println("a:", design.A)

	sawtooth := make([]float64, 200)
	for i := range sawtooth {
		sawtooth[i] = float64(i % 10)
	}
	first, state := stream(address, sawtooth[:100], nil)
	second, _ := stream(address, sawtooth[100:], state)
	fmt.Println("y:", append(first, second...))
}
