// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Readers use a tree and a list without a lock, while a writer changes both.
#include <cstdio>
#include <ksync/ksync.hpp>
#include <string>
#include <thread>

int main()
{
    ksync::rcu_tree<int, std::string> routes;
    ksync::rcu_list<int> closed_ports;
    if (routes.insert(80, "web") == ksync::update_result::no_memory || !closed_ports.push_back(23))
        return 1;

    const std::jthread writer([&] {
        for (int port = 1000; port < 2000; ++port) {
            if (routes.insert_or_assign(port, "spare") == ksync::update_result::no_memory ||
                !closed_ports.push_front(port))
                return;
            closed_ports.erase_if([port](int each) { return each == port - 1; });
        }
    });
    int found = 0;
    for (int round = 0; round < 1000; ++round) {
        if (routes.find(80) == "web" && closed_ports.find_if([](int each) { return each == 23; }))
            ++found;
    }
    std::printf("%d\n", found);
    return found == 1000 ? 0 : 1;
}
