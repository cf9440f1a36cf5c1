using PSTransfer.TestServers;

// Kestrel cannot load inside PowerShell, so WebServer starts this program and closes its input to stop it.
await using var site = await KestrelSite.StartAsync(Console.ReadLine()!.Replace('|', '\n'));
Console.WriteLine(string.Join(' ', site.Urls.Select(url => new Uri(url).Port)));
await Console.In.ReadToEndAsync();
