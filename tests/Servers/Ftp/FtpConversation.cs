using System.Globalization;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Text;

namespace PSTransfer.TestServers;

internal sealed class FtpConversation(FtpServer server, Stream control, CancellationToken stopped)
{
    private string _folder = "/";
    private string _renamed = "";
    private int _offset;
    private bool _protectsData;
    private List<TcpListener> _passive = [];
    private int _activePort;

    public async Task RunAsync()
    {
        try
        {
            await ConverseAsync();
        }
        finally
        {
            _passive.ForEach(listener => listener.Dispose());
        }
    }

    private async Task ConverseAsync()
    {
        control = server.IsImplicit ? await SecureAsync(control, server.Certificate!) : control;
        await SayAsync(server.Replies.GetValueOrDefault("", "220-Welcome\r\n to the tests\r\n220 Ready"));
        var reader = new StreamReader(control, Encoding.Latin1);
        string? line;
        while ((line = await reader.ReadLineAsync(stopped)) is not (null or "QUIT"))
        {
            if (server.HangsUpNext)
            {
                server.HangsUpNext = false;
                return;
            }

            server.Commands.Enqueue(line);
            var verb = line.Split(' ')[0];
            var reply = server.Replies.GetValueOrDefault(line) ?? server.Replies.GetValueOrDefault(verb)
                ?? await AnswerAsync(verb, line[Math.Min(line.Length, verb.Length + 1)..]);
            await SayAsync(reply);
            if (reply.StartsWith("234", StringComparison.Ordinal))
            {
                reader = new(control = await SecureAsync(control, server.Certificate!), Encoding.Latin1);
            }
        }

        server.Farewell.TrySetResult(line);
    }

    private async Task<Stream> SecureAsync(Stream stream, TestCertificate certificate)
    {
        var secured = new SslStream(stream);
        await secured.AuthenticateAsServerAsync(ServerTls.Options(certificate, server.AsksForCertificate), stopped);
        server.Clients.Enqueue(secured.RemoteCertificate?.Subject ?? "");
        return secured;
    }

    private Task SayAsync(string reply) => control.WriteAsync(Encoding.Latin1.GetBytes(reply + "\r\n"), stopped).AsTask();

    private async Task<string> AnswerAsync(string verb, string argument)
    {
        var path = argument.StartsWith('/') ? argument : _folder + argument;
        if (verb is "SIZE" or "STOR" or "APPE")
        {
            server.Claim(path, this);
        }

        var (file, folder) = (server.Files.GetValueOrDefault(path), path.TrimEnd('/') + "/");
        switch (verb)
        {
            case "AUTH" when server.Certificate is not null:
                return "234 Go ahead";
            case "PROT":
                _protectsData = argument == "P";
                return "200 OK";
            case "CWD" when server.Files.ContainsKey(folder) || server.Listings.ContainsKey("*"):
                _folder = folder;
                return "250 OK";
            case "MKD":
                server.Put(folder, "");
                return "257 Made";
            case "DELE" when server.Files.TryRemove(path, out _):
            case "RMD" when server.Files.Keys.Count(key => key.StartsWith(folder, StringComparison.Ordinal)) == 1
                && server.Files.TryRemove(folder, out _):
                return "250 Gone";
            case "RNFR" when file is not null:
                _renamed = path;
                return "350 To what?";
            case "RNTO" when file is null || server.RenamesOverFiles:
                server.Files[path] = server.Files[_renamed];
                server.Files.TryRemove(_renamed, out _);
                return "250 Renamed";
            case "MFMT" when argument.Split(' ', 2) is [var stamp, var name] && server.Files.TryGetValue(_folder + name, out var stamped):
                var time = DateTimeOffset.ParseExact(stamp, "yyyyMMddHHmmss", CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal);
                server.Files[_folder + name] = stamped with { Modified = time };
                return "213 Set";
            case "REST":
                _offset = int.Parse(argument, CultureInfo.InvariantCulture);
                return "350 OK";
            case "EPRT" or "PORT":
                var numbers = argument.Split('|', ',').Select(part => int.TryParse(part, out var number) ? number : 0).ToArray();
                (_activePort, _passive) = (verb == "EPRT" ? numbers[3] : (numbers[4] * 256) + numbers[5], []);
                return "200 OK";
            case "STOR" or "APPE":
                return await StoreAsync(path, verb == "APPE" ? file?.Bytes ?? [] : []);
            default:
                return verb switch
                {
                    "USER" => "331 Password?",
                    "PASS" or "ACCT" => "230 Hello",
                    "PWD" => "257 \"/\" is the folder",
                    "FEAT" => "211-Features\r\n MLST type*;size*;modify*;\r\n211 End",
                    "TYPE" or "PBSZ" or "NOOP" => "200 OK",
                    "EPSV" => $"229 Passive (|||{Listen()}|)",
                    "PASV" => Listen() is var port
                        ? $"227 Passive ({$"{server.PasvAddress ?? IPAddress.Loopback}".Replace('.', ',')},{port / 256},{port % 256})" : "",
                    "SIZE" when file is not null => $"213 {file.Bytes.Length + server.SizeError}",
                    "MDTM" when file is not null => $"213 {file.Modified:yyyyMMddHHmmss}",
                    "RETR" when file is not null => await MoveAsync(data => SendAsync(data, file.Bytes)),
                    "LIST" or "NLST" or "MLSD" => await MoveAsync(data => data.WriteAsync(Encoding.Latin1.GetBytes(List(verb)), stopped).AsTask()),
                    _ => "550 No",
                };
        }
    }

    private string List(string verb) => server.Listings.GetValueOrDefault(_folder) ?? server.Listings.GetValueOrDefault("*") ?? string.Concat(
        from each in server.Files.OrderBy(each => each.Key, StringComparer.Ordinal)
        where each.Key.Length > _folder.Length && each.Key.StartsWith(_folder, StringComparison.Ordinal)
        let name = each.Key[_folder.Length..].TrimEnd('/')
        where !name.Contains('/')
        let facts = $"type={(each.Key.EndsWith('/') ? "dir" : "file")};size={each.Value.Bytes.Length};modify={each.Value.Modified:yyyyMMddHHmmss}; "
        select $"{(verb == "MLSD" ? facts : verb == "LIST" ? Columns(each.Key, each.Value) : "")}{name}\r\n");

    // As ls shows it, with the year in place of the minute for what is old.
    private string Columns(string path, FtpServerFile file)
    {
        var time = file.Modified.UtcDateTime + server.ListingZone;
        var date = time.ToString(time > DateTime.UtcNow.AddDays(-180) ? "MMM dd HH:mm" : "MMM dd yyyy", CultureInfo.InvariantCulture);
        return $"{(path.EndsWith('/') ? 'd' : '-')}rw-r--r-- 1 ftp ftp {file.Bytes.Length} {date} ";
    }

    private int Listen()
    {
        var port = 0;
        _passive.ForEach(listener => listener.Dispose());
        _passive = [];
        foreach (var address in new[] { IPAddress.Loopback, server.PasvAddress }.OfType<IPAddress>())
        {
            _passive.Add(new(address, port));
            _passive[^1].Start();
            port = ((IPEndPoint)_passive[^1].LocalEndpoint).Port;
        }

        return port;
    }

    // What has arrived stays, as on a real server.
    private async Task<string> StoreAsync(string path, byte[] kept)
    {
        using var stored = new MemoryStream();
        stored.Write(kept);
        server.PutIfClaimed(path, kept, this);
        var reply = await MoveAsync(async data =>
        {
            var buffer = new byte[64 * 1024];
            while (stored.Length <= server.Room && await data.ReadAsync(buffer, stopped) is > 0 and var count)
            {
                stored.Write(buffer, 0, count);
                server.PutIfClaimed(path, stored.ToArray(), this);
            }
        });
        server.UploadEndings.Writer.TryWrite(reply);
        return stored.Length > server.Room ? "452 No space left" : reply;
    }

    private async Task SendAsync(Stream data, byte[] bytes)
    {
        var (rest, cut) = (bytes.AsMemory(_offset), server.CutAfter);
        (_offset, server.CutAfter) = (0, null);
        await data.WriteAsync(rest[..(cut ?? rest.Length)], stopped);
    }

    private async Task<string> MoveAsync(Func<Stream, Task> move)
    {
        await SayAsync(server.StartReply);
        try
        {
            using var client = await ConnectAsync();
            await using var data = _protectsData
                ? await SecureAsync(client.GetStream(), server.DataCertificate ?? server.Certificate!) : client.GetStream();
            await move(data);
            await (data is SslStream secured && !server.OmitsCloseNotice ? secured.ShutdownAsync() : Task.CompletedTask);
            return server.FinalReply;
        }
        catch (Exception broken) when (broken is IOException or SocketException or InvalidOperationException or AuthenticationException)
        {
            return "426 Broken";
        }
    }

    private async Task<TcpClient> ConnectAsync()
    {
        if (_passive.Count > 0)
        {
            var accepted = await await Task.WhenAny(_passive.Select(listener => listener.AcceptTcpClientAsync(stopped).AsTask()));
            accepted.NoDelay = true;
            server.DataAddresses.Enqueue($"{((IPEndPoint)accepted.Client.LocalEndPoint!).Address}");
            return accepted;
        }

        if (server.StrangerAddress is { } address)
        {
            using var stranger = new TcpClient(new IPEndPoint(address, 0));
            await stranger.ConnectAsync(IPAddress.Loopback, _activePort, stopped);
            await stranger.GetStream().WriteAsync("forged"u8.ToArray(), stopped);
        }

        var client = new TcpClient(AddressFamily.InterNetwork);
        await client.ConnectAsync(IPAddress.Loopback, _activePort, stopped);
        return client;
    }
}
