// Threads share a codec and a plan, which outlives the codec that made it. Each has its own errors.

#include <shardkiln.h>

#include <algorithm>
#include <array>
#include <future>
#include <iostream>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

constexpr size_t shards = 12, shard_len = 64 * 32, lost = 5;

using Bytes = std::vector<uint8_t>;
using Stripe = std::array<Bytes, shards>;
using Codec = std::unique_ptr<shardkiln_codec, decltype(&shardkiln_codec_free)>;
using Plan = std::unique_ptr<shardkiln_plan, decltype(&shardkiln_plan_free)>;

void require(bool holds, const char *failure) {
    if (!holds) throw std::runtime_error(failure);
}

void check(shardkiln_status status) {
    if (status != SHARDKILN_STATUS_OK) throw std::runtime_error(shardkiln_last_error());
}

std::array<uint8_t *, shards> pointers(Stripe &stripe) {
    std::array<uint8_t *, shards> starts;
    std::transform(stripe.begin(), stripe.end(), starts.begin(), [](Bytes &it) { return it.data(); });
    return starts;
}

Codec open_codec() {
    shardkiln_codec *codec;
    check(shardkiln_codec_open("clay-8-4", &codec));
    return {codec, shardkiln_codec_free};
}

Plan plan_repair() {
    shardkiln_plan *plan;
    check(shardkiln_plan_new(open_codec().get(), &lost, 1, nullptr, 0, &plan));
    return {plan, shardkiln_plan_free};
}

Bytes repair(const shardkiln_plan *plan, const Stripe &stripe) {
    size_t count;
    check(shardkiln_plan_read_count(plan, &count));
    std::vector<shardkiln_range> reads(count);
    check(shardkiln_plan_reads(plan, shard_len, reads.data(), count));
    Stripe fetched, rebuilt;
    for (auto [shard, offset, len] : reads)
        std::copy_n(&stripe[shard][offset], len, std::back_inserter(fetched[shard]));
    rebuilt[lost].resize(shard_len);
    check(shardkiln_plan_run(plan, pointers(fetched).data(), pointers(rebuilt).data(), shards,
                             shard_len));
    return rebuilt[lost];
}

void work(const shardkiln_codec *codec, const shardkiln_plan *plan, size_t thread) {
    require(shardkiln_verify(codec, nullptr, thread, 0) != SHARDKILN_STATUS_OK, "no refusal");
    std::mt19937 random(thread);
    for (int round = 0; round < 20; round++) {
        Bytes data(8 * shard_len);
        std::generate(data.begin(), data.end(), std::ref(random));
        Stripe stripe;
        stripe.fill(Bytes(shard_len));
        check(shardkiln_encode(codec, data.data(), data.size(), pointers(stripe).data(), shards,
                               shard_len));
        require(repair(plan, stripe) == stripe[lost], "the repair is wrong");

        Stripe damaged = stripe;
        const size_t pair[] = {random() % 6, 6 + random() % 6};
        for (size_t shard : pair) damaged[shard].assign(shard_len, 0);
        check(shardkiln_reconstruct(codec, pointers(damaged).data(), shards, shard_len, pair, 2));
        require(damaged == stripe, "the reconstruction is wrong");
    }
    const auto own = "the count of `shards` is " + std::to_string(thread) + ", not 12";
    require(shardkiln_last_error() == own, "the message is another thread's");
}

}  // namespace

int main() {
    const Codec codec = open_codec();
    const Plan plan = plan_repair();
    std::vector<std::future<void>> threads;
    for (size_t thread = 0; thread < 4; thread++)
        threads.push_back(std::async(std::launch::async, work, codec.get(), plan.get(), thread));
    for (auto &thread : threads) thread.get();
    std::cout << "every thread passed\n";
}
