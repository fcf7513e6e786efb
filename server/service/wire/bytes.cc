#include "server/service/wire/bytes.h"

#include <utility>

namespace leadlag::rpc {

Bytes Bytes::Of(std::shared_ptr<const std::string> text) { return {{*text}, std::move(text)}; }

size_t Bytes::size() const {
  size_t total = 0;
  for (const std::string_view piece : pieces) total += piece.size();
  return total;
}

bool BytesReader::Next(const void** data, int* size) {
  while (unread_ == 0) {
    if (next_piece_ == bytes_.pieces.size()) return false;
    unread_ = bytes_.pieces[next_piece_++].size();
  }
  const std::string_view piece = bytes_.pieces[next_piece_ - 1];
  *data = &piece[piece.size() - unread_];
  *size = static_cast<int>(std::exchange(unread_, 0));
  count_ += *size;
  return true;
}

void BytesReader::BackUp(int count) {
  unread_ += count;
  count_ -= count;
}

bool BytesReader::Skip(int count) {
  const void* data = nullptr;
  for (int size = 0; count > 0; count -= size) {
    if (!Next(&data, &size)) return false;
  }
  BackUp(-count);
  return true;
}

}  // namespace leadlag::rpc
