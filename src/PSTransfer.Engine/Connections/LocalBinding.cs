using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Text;

namespace PSTransfer.Engine.Connections;

/// <summary>Chooses the interface and the port that a socket connects from.</summary>
internal static class LocalBinding
{
    public static async Task BindAsync(Socket socket, RouteOptions options, CancellationToken cancel)
    {
        if (options.Interface is null && options.LocalPort is null)
        {
            return;
        }

        var address = options.Interface is { } name
            ? await AddressOfAsync(name, socket, cancel)
            : socket.AddressFamily == AddressFamily.InterNetworkV6 ? IPAddress.IPv6Any : IPAddress.Any;
        var (port, last) = PortRange(options.LocalPort ?? "0");
        while (true)
        {
            try
            {
                socket.Bind(new IPEndPoint(address, port));
                return;
            }
            catch (SocketException error)
            {
                if (++port > last)
                {
                    var message = $"Cannot connect from {address}, port {options.LocalPort ?? "any"}: {NetworkErrors.Describe(error)}.";
                    throw new TransferException(TransferErrorCode.InterfaceFailed, message, error);
                }
            }
        }
    }

    /// <summary>As in curl, "if!" and "host!" say which kind of name follows, and "ifhost!" is followed by one of each.</summary>
    public static async Task<IPAddress> AddressOfAsync(string given, Socket socket, CancellationToken cancel)
    {
        if (given.Split('!', 3) is ["ifhost", var deviceName, var host])
        {
            await AddressOfAsync($"if!{deviceName}", socket, cancel);
            return await AddressOfAsync($"host!{host}", socket, cancel);
        }

        var (kind, name) = given.Split('!', 2) is [var prefix and ("if" or "host"), var rest] ? (prefix, rest) : (null, given);
        IEnumerable<IPAddress> addresses = [];
        if (kind != "host" && NetworkInterface.GetAllNetworkInterfaces().FirstOrDefault(each => each.Name == name) is { } device)
        {
            BindToDevice(socket, name);
            addresses = device.GetIPProperties().UnicastAddresses.Select(each => each.Address).OrderBy(each => each.IsIPv6LinkLocal);
        }
        else if (kind != "if")
        {
            try
            {
                addresses = IPAddress.TryParse(name, out var literal) ? [literal] : await Dns.GetHostAddressesAsync(name, cancel).WaitAsync(cancel);
            }
            catch (Exception unknown) when (unknown is SocketException or ArgumentException)
            {
            }
        }

        return addresses.FirstOrDefault(address => address.AddressFamily == socket.AddressFamily)
            ?? throw new TransferException(
                TransferErrorCode.InterfaceFailed, $"'{given}' is no interface or local address that can reach this host.");
    }

    // On Linux a source address alone does not choose the way out. Old kernels refuse this to all but root.
    private static void BindToDevice(Socket socket, string name)
    {
        const int SocketLevel = 1, BindToDeviceOption = 25;
        try
        {
            if (OperatingSystem.IsLinux())
            {
                socket.SetRawSocketOption(SocketLevel, BindToDeviceOption, Encoding.UTF8.GetBytes(name + '\0'));
            }
        }
        catch (SocketException)
        {
        }
    }

    private static (int First, int Last) PortRange(string text)
    {
        var ends = text.Split('-', 2, StringSplitOptions.TrimEntries);
        return ushort.TryParse(ends[0], out var first) && ushort.TryParse(ends[^1], out var last) && first <= last
            ? (first, last)
            : throw new TransferException(TransferErrorCode.InvalidUsage, $"The local port '{text}' is not a port or a range such as 4000-4200.");
    }
}
